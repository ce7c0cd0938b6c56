"""Files of our own, run whole by `DynareFile.run` and by Dynare."""

import re
import warnings
from pathlib import Path

import dynares_results
import numpy as np
import pytest
from octave import has_dynare, run_dynare

import ssjblocks as ssj

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(not has_dynare(), reason="Dynare and Octave are not installed"),
]

EXAMPLES = Path(__file__).with_name("examples.mod").read_text()
# An estimation that does not search shows its posterior only to Dynare's own functions.
POSTERIOR = """
[data, about, x, ~, M_, options_, oo_, estim_params_, bayestopt_, ends] = ...
  dynare_estimation_init(M_.endo_names, M_.fname, [], M_, options_, oo_, estim_params_, bayestopt_);
options_ = select_qz_criterium_value(options_);
result.posterior = ...
  -dsge_likelihood(x, data, about, options_, M_, estim_params_, bayestopt_, ends, oo_);
"""


@pytest.mark.parametrize("name", re.findall(r'example == "(\w+)"', EXAMPLES))
def test_a_file_gives_what_it_gives_in_dynare(name, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.02, (5, 24)).cumsum(axis=1)
    series = zip("ycwzg", noise + np.array([[1.43], [1.0], [2.0], [1.0], [1.0]]), strict=True)
    (tmp_path / "series.m").write_text("".join(f"{x} = {row.tolist()}';\n" for x, row in series))
    path = tmp_path / "ours.mod"
    path.write_text(f'// --+ options: nograph +--\n@#define example = "{name}"\n{EXAMPLES}')
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not locally unique")
        results = ssj.read_dynare(path).run()
    is_estimated = results[-1].command == "estimation"
    theirs, _ = run_dynare(path, dynares_results.KEEPING + POSTERIOR * is_estimated)
    pairs = list(dynares_results.pairs(results, theirs))
    if is_estimated:
        pairs.append(("posterior", results[-1].log_posterior, theirs["posterior"]))
    assert pairs
    for what, found, expected in pairs:
        tolerance = 1e-6 * np.abs(expected).max() + 1e-9
        np.testing.assert_allclose(found, expected, 0, tolerance, err_msg=what)
