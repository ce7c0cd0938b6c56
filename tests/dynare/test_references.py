"""The small files and the policy files for which Dynare 5.3's results are stored."""

import json

import numpy as np
import pytest

import ssjblocks as ssj

pytestmark = pytest.mark.filterwarnings("ignore::ssjblocks.ModelWarning")


def close(found, expected, tolerance=1e-6):
    found = np.atleast_1d(found)[: np.size(expected)]
    np.testing.assert_allclose(found, expected, 0, tolerance * (np.abs(expected).max() + 1e-6))


def check(file, expected):
    last = file.run()[-1]
    for name, path in expected.get("paths", {}).items():
        close(file.perfect_foresight()[name], path)
        close(last.paths[name], path)
    if "log_posterior" in expected:
        close(
            [last.log_posterior, last.log_prior],
            [expected[f"log_{x}"] for x in ("posterior", "prior")],
        )
    if "unit_irf" not in expected:
        return
    ss = ssj.steady_state(file.model)
    close([ss[name] for name in expected["steady_state"]], [*expected["steady_state"].values()])
    for shock, paths in expected["unit_irf"].items():
        for name, path in paths.items():
            close(ssj.linear_response(ss, {shock: [1.0]})[name], path)
    for moments in (ssj.moments(ss, file.shock_sd, correlation=file.correlation), last.moments):
        close(moments["std"].sel(variable=[*expected["std"]]), [*expected["std"].values()], 1e-5)
    for key, path in expected.get("dynare_irfs", {}).items():
        name, shock = key.split("_")
        close(last.irfs[name].sel(shock=shock), path, 1e-5)


def test_every_small_case_but_partial_information(shared, subtests):
    folder = shared / "cases/dynare"
    cases = json.loads((folder / "expected.json").read_text())
    cases = cases.get("cases", cases)
    del cases["partial_information"]
    with pytest.raises(ssj.ModelError, match=r"line 5.*'partial_information'"):
        ssj.read_dynare(folder / "partial_information.mod")
    for name, case in cases.items():
        with subtests.test(name):
            check(ssj.read_dynare(folder / f"{name}.mod"), case["dynare"])


@pytest.mark.parametrize("name", ["ramsey", "commitment", "discretion"])
def test_a_planners_responses(shared, name):
    file = ssj.read_dynare(shared / f"reference/policy/{name}.mod")
    reference = json.loads((shared / f"reference/policy/{name}.json").read_text())
    irfs = file.run()[-1].irfs
    for shock, paths in reference["unit_responses"].items():
        peak = max(np.abs(paths[each]).max() for each in file.variables)
        for each in file.variables:
            found = irfs[each].sel(shock=shock) / file.shock_sd[shock]
            np.testing.assert_allclose(found, paths[each], 0, 1e-8 * peak)


def test_occbins_path(shared):
    found = ssj.read_dynare(shared / "reference/policy/occbin.mod").run()[-1]
    reference = json.loads((shared / "reference/policy/occbin.json").read_text())
    for name, path in reference["path"].items():
        close(found.paths[name], path, 1e-10)
        close(found.linear[name], reference["path_without_bound"][name], 1e-10)
    assert np.flatnonzero(found.binding["floor"]).tolist() == reference["periods_at_floor"]
