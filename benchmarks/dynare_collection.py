"""Compares read_dynare with Dynare's own results on the collection JohannesPfeifer/DSGE_mod.

Pass the collection's folder, and the JSON file of Dynare's results.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

import ssjblocks as ssj


def error(found, expected):
    """The largest difference over the response's peak; a tiny peak is only round-off."""
    expected = np.atleast_1d(expected)
    return np.abs(np.atleast_1d(found)[: len(expected)] - expected).max() / max(
        np.abs(expected).max(), 1e-3
    )


def worst_error(path, reference):
    file = ssj.read_dynare(path)
    if reference["kind"] == "perfect_foresight":
        levels = file.perfect_foresight()
        return max((error(levels[name], x), name) for name, x in reference["paths"].items())
    ss = ssj.steady_state(file.model)
    errors = [(error(ss[name], x), name) for name, x in reference.get("steady_state", {}).items()]
    for shock, paths in reference["irf"].items():
        irf = ssj.linear_response(ss, {shock: [1.0]})
        errors += [
            (error(irf.get(name + "_" * (name == "t")), x), f"{name} to {shock}")
            for name, x in paths.items()
        ]
    return max(errors)


def main(folder, results="../shared/reference/dynare/dsge_mod.json"):
    warnings.simplefilter("ignore", ssj.ModelWarning)
    counts = {"match": 0, "refused": 0, "differ": 0}
    for name, reference in json.loads(Path(results).read_text()).items():
        try:
            worst, where = worst_error(Path(folder, name), reference)
            verdict, detail = "match" if worst < 1e-6 else "differ", f"{worst:.0e} in {where}"
        except ssj.ModelError as refusal:
            verdict, detail = "refused", refusal
        counts[verdict] += 1
        print(f"{verdict:<8}{name}: {detail}")
    print(counts)
    return counts["differ"] > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
