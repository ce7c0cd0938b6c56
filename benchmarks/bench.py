"""Runs ssjblocks and each installed peer on the same work, and prints the table of the manual.

Pass words to run only the rows that hold them. It fails if any two answers disagree.

The row of public files needs SSJ_COLLECTIONS, the folder that public_paths.py takes. Dynare needs
a few minutes for it, unless SSJ_DYNARE_CACHE names a file that keeps its results.
"""

import os
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import generated_paths
import numpy as np
import ours
import peer_dynare
import public_paths
from econpizza_file import write_model
from measuring import apart
from octave import has_dynare

import ssjblocks as ssj
from ssjblocks import models


def sequence_responses():
    ss = ssj.steady_state(models.smets_wouters())
    return sequence("sw_responses", dict(ss), ours.SW_OUTPUTS)


def sequence(function, *arguments):
    each = [apart(f"peer_sequence.{function}", *arguments, OPENBLAS_NUM_THREADS=n) for n in "12"]
    return min(each, key=lambda outcome: outcome.seconds)


def pizza(repeats):
    ss, (name, size) = ssj.steady_state(models.smets_wouters(nonlinear=True)), ours.MEDIUM_SHOCK
    with tempfile.TemporaryDirectory() as folder:
        rows = write_model(ss, name, path := Path(folder, "model.yml"))
        cache = {
            "JAX_COMPILATION_CACHE_DIR": folder,
            "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        }
        run = partial(
            apart,
            "peer_econpizza.medium_path",
            path,
            size,
            [rows[name] for name in ours.MEDIUM_OUTPUTS],
            repeats,
            **cache,
        )
        return run() if repeats else from_the_start(run)


def from_the_start(run):
    """The median of three whole processes, after one that fills the caches."""
    return sorted([run(whole=True) for _ in range(4)][1:], key=lambda outcome: outcome.seconds)[1]


def us(function, *arguments):
    return partial(apart, f"ours.{function}", *arguments)


def generated_row(title, generator, size):
    our_side = partial(apart, "generated_paths.ours", generator, size)
    return title, DYNARE, our_side, partial(generated_paths.dynare, generator, size), 1e-5


def household_row(title, work, tolerance):
    return title, SEQUENCE, us(work), partial(sequence, work), tolerance


DYNARE, SEQUENCE, PIZZA = "Dynare", "sequence-jacobian", "econpizza"
INSTALLED = {
    DYNARE: has_dynare(),
    SEQUENCE: find_spec("sequence_jacobian"),
    PIZZA: find_spec(PIZZA),
}
#: The work, the peer, both sides, and how far apart the answers may be as a share of each peak.
ROWS = [
    # Dynare cuts the path off after 400 periods, and errs for it.
    ("PESSOA, nonlinear, 400 periods", DYNARE, us("pessoa_path"), peer_dynare.pessoa_path, 1e-3),
    (
        "PESSOA, first order, all responses",
        DYNARE,
        us("pessoa_responses"),
        peer_dynare.pessoa_responses,
        1e-6,
    ),
    (
        "20 sectors, all responses, whole process",
        DYNARE,
        partial(from_the_start, us("sector_responses")),
        peer_dynare.sector_responses,
        1e-6,
    ),
    (
        "PESSOA, second order, with moments",
        DYNARE,
        us("pessoa_second_order"),
        peer_dynare.pessoa_second_order,
        1e-6,
    ),
    (
        "An optimal rule of three coefficients",
        DYNARE,
        us("optimal_rule"),
        peer_dynare.optimal_rule,
        1e-4,
    ),
    generated_row("Generated ring, 2,000 equations, nonlinear", "ring", 2000),
    generated_row("Generated ring, 5,000 equations, nonlinear", "ring", 5000),
    generated_row("Generated grid, 600 regions, nonlinear", "grid", 600),
    generated_row("Generated 400 equations, 20 with 20 leads and lags", "long_lags", 20),
    ("Smets-Wouters, one likelihood", DYNARE, us("sw_likelihood"), peer_dynare.sw_likelihood, 1e-6),
    ("Smets-Wouters, seven responses", SEQUENCE, us("sw_responses"), sequence_responses, 1e-6),
    (
        "Smets-Wouters in levels, nonlinear, warm",
        PIZZA,
        us("medium_path", 21),
        partial(pizza, 5),
        1e-5,
    ),
    (
        "The same, whole process",
        PIZZA,
        partial(from_the_start, us("medium_path", 0)),
        partial(pizza, 0),
        1e-5,
    ),
    household_row("Krusell-Smith, calibration", "ks_calibration", 1e-6),
    household_row("Krusell-Smith, household Jacobians", "ks_jacobians", 1e-3),
    household_row("Krusell-Smith, nonlinear path", "ks_path", 1e-4),
    household_row("Two-asset HANK, calibration", "two_asset_calibration", 1e-6),
    household_row("Two-asset HANK, household Jacobians", "two_asset_jacobians", 1e-4),
    household_row("Two-asset HANK, nonlinear path", "two_asset_path", 1e-4),
    # The peer keeps each jump in saving between two grid points, and so misses its movement.
    household_row("Participation household, Jacobians", "participation_jacobians", 0.05),
]
PUBLIC = "Public files of 50 or more equations, nonlinear"


def print_public_row():
    """Returns whether we find every path that Dynare finds, and the same one."""
    folder = os.environ.get("SSJ_COLLECTIONS")
    reason = public_paths.why_it_cannot_run(folder) if folder else "SSJ_COLLECTIONS is not set."
    if reason:
        print(f"| {PUBLIC} | {reason} |")
        return True
    cache = os.environ.get("SSJ_DYNARE_CACHE")
    results = public_paths.compare_large(folder, Path(cache) if cache else None)
    middle, worst = public_paths.ratios(results)
    verdicts = [case.verdict for cases in results for case in cases]
    failures = sum(verdict in public_paths.FAILURES for verdict in verdicts)
    print(
        f"| {PUBLIC} | {DYNARE}, at its best | | | median **{middle:.3g}**, worst **{worst:.3g}** "
        f"| | | {failures} of {len(verdicts)} paths fail |"
    )
    return not failures


def main(words):
    print("| Work | Peer | Ours, s | Peer, s | Ratio | Ours, MB | Peer, MB | Answers differ by |")
    print("|---" * 8 + "|")
    disagreeing = []
    for title, peer, our_side, their_side, tolerance in ROWS:
        if not all(word in title for word in words):
            continue
        if not INSTALLED[peer]:
            print(f"| {title} | {peer} is not installed |")
            continue
        our_side()  # a first run may compile kernels, which would count in its memory
        a, b = our_side(), their_side()
        if b.answer is None:
            print(f"| {title} | {peer} found no path in {b.seconds} s | {a.seconds:.2g} |")
            continue
        pairs = zip(a.answer, b.answer, strict=True)
        gap = np.max([np.abs(np.subtract(x, y)).max() / np.abs(y).max() for x, y in pairs])
        disagreeing += [] if gap <= tolerance else [title]
        print(
            f"| {title} | {peer}{f', `{b.settings}`' if b.settings else ''} | {a.seconds:.2g} | "
            f"{b.seconds:.3g} | "
            f"**{b.seconds / a.seconds:.3g}** | {a.megabytes:.0f} | {b.megabytes:.0f} | {gap:.0e} "
            "|",
            flush=True,
        )
    if all(word in PUBLIC for word in words) and not print_public_row():
        disagreeing.append(PUBLIC)
    sys.exit(f"The answers disagree in: {'; '.join(disagreeing)}" if disagreeing else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
