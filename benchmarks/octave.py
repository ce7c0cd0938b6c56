"""Running Dynare under Octave, for checks and benchmarks."""

import shutil
import subprocess
from pathlib import Path

from scipy.io import loadmat

DYNARE = Path("/usr/lib/dynare/matlab")
PREPROCESSOR = DYNARE.with_name("preprocessor") / "dynare-preprocessor"


def has_dynare():
    return bool(shutil.which("octave")) and DYNARE.is_dir()


def run_dynare(path, after="result = 0;"):
    """Run a .mod file, then some Octave code, and return its variable `result` with the names."""
    saved = saved_by_dynare(path, after)
    return saved["result"], list(saved["names"])


def saved_by_dynare(path, after):
    """The same, as a dict that also has the `status` of the Octave process."""
    script = (
        f"addpath {DYNARE}; dynare {path.stem} nolog notime\n{after}\n"
        "names = M_.endo_names; status = ''; if exist('/proc/self/status') status = "
        "fileread('/proc/self/status'); end;"
        "save -v7 result.mat result names status"
    )
    done = subprocess.run(
        ["octave", "--no-gui", "--quiet", "--norc", "--eval", script],
        cwd=path.parent,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"Dynare failed:\n{done.stdout[-1500:]}\n{done.stderr[-1500:]}")
    return loadmat(path.with_name("result.mat"), simplify_cells=True)
