"""Nonlinear paths of public .mod files, against Dynare's perfect-foresight solver.

Each shock of each nonlinear file hits for one period, at one standard deviation and at five. It
fails if Dynare finds a path that we do not find at default settings, or if the two differ.
"""

import argparse
import sys
import time
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from dynare_paths import SHOWN, Attempt
from octave import has_dynare
from public_dynare import LONGER, PERIODS, DynareResults
from public_files import LARGE, LISTS, read_all

import ssjblocks as ssj

#: The seconds that Dynare has for a file; a large one has twice as many.
CAP = 20.0
#: How far apart two paths may be, as a share of each variable's peak.
AGREEMENT = 1e-4
#: Dynare's tolerance is absolute, so a peak counts as at least this share of the level, or of 1.
LEAST_PEAK = 0.01
#: A gap that a longer horizon shrinks by this factor came from cutting the path off.
SHRINKING = 10
#: A solve that takes fewer seconds is repeated, and the best time kept, as on Dynare's side.
NOISY = 0.1

AGREE = "agree"
CUT_OFF = f"agree once Dynare has {LONGER} periods"
UNSETTLED = f"differ, and Dynare has no path of {LONGER} periods"
ASTRAY = "differ, as Dynare's path is still far out when its last period forces it home"
DIFFER = "DIFFER"
ONLY_DYNARE = "ONLY DYNARE finds a path"
ONLY_OURS = "only we find a path"
NEITHER = "neither finds a path"
FAILURES = (ONLY_DYNARE, DIFFER)


@dataclass
class Case:
    """`paths` has our deviations by (variable, period), and `error` says why there are none."""

    title: str
    dynare: Attempt
    seconds: float
    paths: np.ndarray | None = None
    levels: np.ndarray | None = None
    error: str = ""
    longer: Attempt | None = None

    @property
    def both_found(self):
        return self.paths is not None and self.dynare.found

    @property
    def ratio(self):
        return self.dynare.seconds / self.seconds

    def gap(self, attempt):
        least = LEAST_PEAK * np.maximum(np.abs(self.levels), 1)
        peaks = np.maximum(np.abs(attempt.paths).max(axis=1), least)
        return (np.abs(self.paths - attempt.paths).max(axis=1) / peaks).max()

    @property
    def verdict(self):
        if self.paths is None:
            return ONLY_DYNARE if self.dynare.found else NEITHER
        if not self.dynare.found:
            return ONLY_OURS
        if self.gap(self.dynare) <= AGREEMENT:
            return AGREE
        if self.longer is None or not self.longer.found:
            return UNSETTLED
        allowed = max(AGREEMENT, self.gap(self.dynare) / SHRINKING)
        if self.gap(self.longer) <= allowed:
            return CUT_OFF
        return ASTRAY if self.longer.left > 0.5 else DIFFER

    def __str__(self):
        line = f"{self.title}: ours {self.seconds:.3g} s, Dynare {self.dynare.seconds:.3g} s"
        if self.dynare.homotopy:
            line += " by homotopy" if self.dynare.found else " in vain"
        if self.both_found:
            line += f", gap {self.gap(self.dynare):.0e}"
        if self.both_found and self.longer and self.longer.found:
            line += f", then {self.gap(self.longer):.0e}"
        return f"{line}. {self.error[:200]}".strip()


def compare(files, dynare, resume=False):
    """For each file, the cases that Dynare reached."""
    records = {name: dynare.record(name, file, resume) for name, file in files.items()}
    return {name: _compare_file(name, file, records[name], dynare) for name, file in files.items()}


def compare_large(folder, cache):
    """The cases of each large file, for the table of bench.py."""
    with warnings.catch_warnings(action="ignore", category=ssj.ModelWarning):
        files, _ = read_all(folder, LISTS)
        large = {name: file for name, file in files.items() if file.is_large}
        return list(compare(large, DynareResults(cache, CAP)).values())


def ratios(cases_by_file):
    """Dynare's time over ours: the median of the files' medians, and the worst single case."""
    each = [[case.ratio for case in cases if case.both_found] for cases in cases_by_file]
    each = [found for found in each if found]
    return (median(map(median, each)), min(map(min, each))) if each else (np.nan, np.nan)


def why_it_cannot_run(folder, lists=LISTS):
    if not Path(folder).is_dir():
        return f"{folder} is absent. It should hold the collections as <owner>/<repository>."
    if not Path(lists).is_dir():
        return f"{lists} is absent. It lists the files."
    return None if has_dynare() else "Dynare is not installed."


def _compare_file(name, file, record, dynare):
    cases = {}
    with suppress(ssj.ModelError):  # a first call compiles the equations, which is not timed
        _respond(file.model, file.shocks[0][0], file.shocks[0][1] / 1000)
    for (shock, multiple), size in file.cases.items():
        if attempt := record.attempts.get((shock, size)):
            title = f"{name}, {shock} at {multiple} sd ({size:.3g})"
            cases[shock, size] = _our_case(title, file, shock, size, attempt)
    unsettled = [shock for shock, case in cases.items() if case.verdict == UNSETTLED]
    longer = dynare.on_longer_horizon(name, file, unsettled)
    for shock in unsettled:
        cases[shock].longer = longer[shock]
    return list(cases.values())


def _our_case(title, file, shock, size, attempt):
    times = []
    while not times or (min(times) < NOISY and len(times) < 3):
        start = time.perf_counter()
        try:
            ss, response = _respond(file.model, shock, size)
        except ssj.ModelError as error:
            return Case(title, attempt, time.perf_counter() - start, error=str(error))
        times.append(time.perf_counter() - start)
    # A variable named t would clash with the time coordinate, so a result calls it t_.
    paths = [response.variables["t_" if name == "t" else name].values for name in file.variables]
    levels = [float(ss[name]) for name in file.variables]
    return Case(title, attempt, min(times), np.array(paths)[:, :SHOWN], np.array(levels))


def _respond(model, shock, size):
    ss = ssj.steady_state(model)
    return ss, ssj.nonlinear_response(ss, {shock: [size]}, T=PERIODS)


def _print_files(files, results, records):
    print("\n| File | Equations | Cases | Ours, s | Dynare, s | Settings | Median ratio | Worst |")
    print("|---" * 8 + "|")
    timed = {name: [case for case in results[name] if case.both_found] for name in files}
    for name in sorted(filter(timed.get, timed), key=lambda name: ratios([timed[name]])):
        cases = timed[name]
        middle, worst = ratios([cases])
        print(
            f"| {name} | {len(files[name].variables)} | {len(cases)} of {len(files[name].cases)} | "
            f"{median(case.seconds for case in cases):.3g} | "
            f"{median(case.dynare.seconds for case in cases):.3g} | "
            f"`{records[name].settings}` | {middle:.3g} | {worst:.3g} |"
        )


def _print_omissions(files, results, records, left_out):
    print(f"\nFiles left out: {len(left_out)}")
    for name, reason in left_out.items():
        print(f"  {name}: {reason[:160]}")
    short = [name for name, file in files.items() if len(results[name]) < len(file.cases)]
    print(f"\nFiles with cases that Dynare did not reach (see --resume): {len(short)}")
    for name in short:
        reached = f"{len(results[name])} of {len(files[name].cases)} reached"
        print(f"  {name}: {reached}. {records[name].failure}".rstrip())


def _print_verdicts(files, results, verbose):
    cases = [case for each in results.values() for case in each]
    print(f"\n{len(cases)} cases of {len(files)} nonlinear files")
    for verdict, count in Counter(case.verdict for case in cases).most_common():
        print(f"{count:>5} {verdict}")
        if verbose or verdict in (*FAILURES, UNSETTLED, ASTRAY):
            print(*(f"        {case}" for case in cases if case.verdict == verdict), sep="\n")
    if capped := sum(not case.dynare.finished for case in cases):
        print(f"In {capped} of them, Dynare's time ran out before its homotopy ended.")
    large = [results[name] for name, file in files.items() if file.is_large]
    print("\nDynare's time over ours, in the median file and in the worst case")
    for title, group in (
        (f"{LARGE} or more equations, Dynare at its best", large),
        ("all files, the smaller at Dynare's default settings", results.values()),
    ):
        middle, worst = ratios(group)
        print(f"  {title}: median {middle:.3g}, worst {worst:.3g}")


def _arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", help="holds the collections, as <owner>/<repository>")
    add("words", nargs="*", help="run only the files whose names hold them all")
    add("--lists", default=LISTS, help="the folder of dsge_mod.json and collections.json")
    add("--cache", type=Path, help="a file that keeps Dynare's results between runs")
    add("--cap", type=float, default=CAP, help="Dynare's seconds a file, doubled for a large one")
    add("--resume", action="store_true", help="let Dynare go on where the cap stopped it")
    add("--large", action="store_true", help=f"only files with {LARGE} or more equations")
    add("--slowest", action="store_true", help="list every file, the worst ratio first")
    add("--verbose", action="store_true", help="list every case")
    return parser.parse_intermixed_args()


def main():
    arguments = _arguments()
    if reason := why_it_cannot_run(arguments.folder, arguments.lists):
        print(f"Skipped: {reason}")
        return False
    warnings.simplefilter("ignore", ssj.ModelWarning)
    files, left_out = read_all(arguments.folder, arguments.lists, arguments.words)
    if arguments.large:
        files = {name: file for name, file in files.items() if file.is_large}
    dynare = DynareResults(arguments.cache, arguments.cap)
    results = compare(files, dynare, arguments.resume)

    listed = {name: file for name, file in files.items() if arguments.slowest or file.is_large}
    _print_files(listed, results, dynare.records)
    _print_omissions(files, results, dynare.records, left_out)
    _print_verdicts(files, results, arguments.verbose)
    return any(case.verdict in FAILURES for cases in results.values() for case in cases)


if __name__ == "__main__":
    sys.exit(main())
