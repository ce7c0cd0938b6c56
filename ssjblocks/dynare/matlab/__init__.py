"""The part of MATLAB that is arithmetic. It is parsed and worked out, and reaches nothing else."""
