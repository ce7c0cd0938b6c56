"""The cached numba kernels. They take plain arrays, and serve every model."""
