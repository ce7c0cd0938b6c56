"""Running Dynare under Octave, for checks and benchmarks."""

import shutil
import subprocess
from pathlib import Path

from scipy.io import loadmat

DYNARE = Path("/usr/lib/dynare/matlab")


def has_dynare():
    return bool(shutil.which("octave")) and DYNARE.is_dir()


def run_dynare(path, after="result = 0;"):
    """Run a .mod file, then some Octave code, and return its variable `result` with the names."""
    script = (
        f"addpath {DYNARE}; dynare {path.stem} nolog notime\n{after}\n"
        "names = M_.endo_names; save -v7 result.mat result names"
    )
    done = subprocess.run(
        ["octave", "--no-gui", "--quiet", "--norc", "--eval", script],
        cwd=path.parent,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"Dynare failed:\n{done.stdout[-1500:]}\n{done.stderr[-1500:]}")
    saved = loadmat(path.with_name("result.mat"), simplify_cells=True)
    return saved["result"], list(saved["names"])
