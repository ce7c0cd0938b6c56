"""Dynare's perfect-foresight paths after one-period shocks, under a cap on its time."""

import os
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measuring import peak_megabytes
from octave import DYNARE
from scipy.io import loadmat

SHOWN = 20
PLAIN = "model"
SETTINGS = (PLAIN, "model(use_dll)", "model(bytecode)", "model(block, bytecode)", "model(block)")
#: Dynare's Newton step is zero once the residual's norm is below sqrt(eps), so it meets no less.
TOLERANCE = 1.5e-8
#: The seconds allowed for preprocessing and compiling, which count neither in a time nor in a cap.
PREPARING = 60


@dataclass(frozen=True)
class Attempt:
    """`paths` has deviations by (variable, period), or is None if Dynare found none.

    An attempt is not `finished` if the time ran out before its homotopy ended.
    """

    paths: np.ndarray | None
    seconds: float
    homotopy: bool
    megabytes: float
    settings: str
    #: The largest share of its peak that any variable still has in the last period.
    left: float = 0.0

    @property
    def found(self):
        return self.paths is not None

    @property
    def finished(self):
        return self.found or self.homotopy


@dataclass(frozen=True)
class Experiment:
    """`text` is a .mod file that ends at its steady state, and has a line `model;`."""

    text: str
    variables: tuple[str, ...]
    periods: int

    def solve(self, shocks, cap, settings=PLAIN):
        """An attempt for each (name, size) that one Octave process reaches in `cap` seconds."""
        text = self.text.replace("\nmodel;", f"\n{settings};")
        text += f"perfect_foresight_setup(periods={self.periods});\n"
        names, sizes = zip(*shocks, strict=True)
        script = (
            f"addpath('{DYNARE}', '{Path(__file__).resolve().parent}');\n"
            "dynare a nolog notime nostrict\n"
            f"solve_shocks({_cell(names)}, {list(map(float, sizes))}, {_cell(self.variables)}, "
            f"{SHOWN}, {TOLERANCE});\n"
        )
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "a.mod").write_text(text)
            (folder / "all_cases.m").write_text(script)
            _run_octave(folder, "all_cases.m", cap)
            files = {shock: folder / f"case_{k}.mat" for k, shock in enumerate(shocks, 1)}
            return {shock: _load(file, settings) for shock, file in files.items() if file.exists()}

    def fastest(self, shock, cap, choices=SETTINGS):
        """The quickest attempt among the settings, or None if none finds the path in time."""
        best = None
        for settings in choices:
            try:
                attempt = self.solve([shock], cap, settings).get(shock)
            except RuntimeError:  # a setting may fail, as use_dll does without a compiler
                continue
            if attempt is None or not attempt.found:
                continue
            if best is None or (attempt.seconds < best.seconds and _agree(attempt, best)):
                best = attempt
                cap = min(cap, 3 + 1.5 * best.seconds)  # a slower one need not finish
        return best


def _agree(one, other):
    """Bytecode can report a success that is none."""
    return np.abs(one.paths - other.paths).max() <= 1e-3 * np.abs(other.paths).max()


def _cell(names):
    return "{" + ", ".join(f"'{name}'" for name in names) + "}"


def _run_octave(folder, script, cap):
    log, started = folder / "log", folder / "started"
    with log.open("w") as output:
        process = subprocess.Popen(
            ["octave", "--no-gui", "--quiet", "--norc", script],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + PREPARING
        while process.poll() is None and not started.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        if not started.exists():
            raise RuntimeError(f"Dynare did not start: {log.read_text(errors='replace')[-500:]}")
        process.wait(cap)
    except subprocess.TimeoutExpired:
        pass
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)  # its own group, with any compiler in it
            process.wait()


def _load(file, settings):
    saved = loadmat(file)
    return Attempt(
        paths=saved["paths"] if saved["converged"].item() else None,
        seconds=saved["seconds"].item(),
        homotopy=bool(saved["homotopy"].item()),
        megabytes=peak_megabytes("".join(saved["status"])) if saved["status"].size else np.nan,
        settings=settings,
        left=saved["left"].item(),
    )
