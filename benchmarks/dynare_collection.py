"""Compares read_dynare with Dynare's stored results on public collections of files.

Pass a folder that holds each collection as OWNER/NAME, and the JSON files of Dynare's results.
"""

import json
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import ssjblocks as ssj

RESULTS = [f"../shared/reference/dynare/{name}.json" for name in ("dsge_mod", "collections")]
# Dynare's own steady states are found to about five digits.
AGREES = 1e-4


def error(found, expected):
    """The largest difference over the response's peak; a tiny peak is only round-off."""
    expected = np.atleast_1d(expected)
    peak = max(np.abs(expected).max(), 1e-3)
    return np.abs(np.atleast_1d(found)[: len(expected)] - expected).max() / peak


def worst_error(path, reference):
    file = ssj.read_dynare(path)
    if "paths" in reference:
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
    return max(errors, default=(0.0, "nothing"))


def verdicts(folder, results):
    stored = json.loads(Path(results).read_text())
    if isinstance(stored, dict):
        stored = [{"repo": "JohannesPfeifer/DSGE_mod", "path": k} | v for k, v in stored.items()]
    for reference in stored:
        path = Path(folder, reference["repo"], reference["path"])
        try:
            worst, where = worst_error(path, reference)
            verdict, detail = "match" if worst < AGREES else "differ", f"{worst:.0e} in {where}"
        except ssj.ModelError as refusal:
            verdict, detail = "refused" if path.exists() else "absent", refusal
        print(f"{verdict:<8}{reference['path']}: {detail}")
        yield verdict


def main(folder, *results):
    warnings.simplefilter("ignore", ssj.ModelWarning)
    counts = {each: Counter(verdicts(folder, each)) for each in results or RESULTS}
    for each, count in counts.items():
        print(each, dict(count))
    return any(count["differ"] for count in counts.values())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
