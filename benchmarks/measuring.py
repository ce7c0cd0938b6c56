"""Timing and memory measurement that the benchmarks share. It imports nothing heavy."""

import os
import pickle
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

#: Data and lists that are kept beside the project, and may be absent.
SHARED = Path(__file__).resolve().parents[2] / "shared"


@dataclass(frozen=True)
class Outcome:
    seconds: float
    answer: Any
    megabytes: float
    settings: str = ""


def median_seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The median time of `work`, after one run that is not counted."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def timed(work: Callable[[], object], repeats: int = 7) -> Outcome:
    """With no repeats, `work` runs once, for a caller that times the whole process."""
    return Outcome(median_seconds(work, repeats) if repeats else 0.0, work(), peak_megabytes())


def peak_megabytes(status: str | None = None) -> float:
    """The most memory that a process has held, libraries included; by default, this one."""
    own = Path("/proc/self/status")
    # Linux's getrusage would count the parent's memory too.
    if found := re.search(r"VmHWM:\s*(\d+)", status or (own.read_text() if own.exists() else "")):
        return int(found[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def apart(function: str, *arguments: Any, whole: bool = False, **environment: str) -> Outcome:
    """Run "module.function" in a new process. With `whole`, time that from start to answer."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "exchange")
        file.write_bytes(pickle.dumps(arguments))
        code = f"import measuring; measuring.serve({function!r}, {str(file)!r})"
        start = time.time()
        done = subprocess.run(
            [sys.executable, "-c", code],
            cwd=Path(__file__).parent,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{function} failed:\n{done.stderr[-2000:]}")
        outcome, end = pickle.loads(file.read_bytes())
    return replace(outcome, seconds=end - start) if whole else outcome


def serve(function: str, file: str) -> None:
    module, name = function.split(".")
    outcome = getattr(import_module(module), name)(*pickle.loads(Path(file).read_bytes()))
    Path(file).write_bytes(pickle.dumps((outcome, time.time())))
