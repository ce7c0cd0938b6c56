import numpy as np
import pytest
import xarray as xr
from small_models import by_sector, growth, solved

import ssjblocks as ssj


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(growth())


def test_shocks_add_and_scale(ss):
    shock = (
        np.array([1.0, 1.0]) + 2 * ssj.ar1(1.0, 0.5, start=1) - ssj.permanent(1.0, 3) + [0, 0, 4]
    )
    irf = ssj.linear_response(ss, {"Z": sum([shock])}, T=5)
    assert irf.Z.values.tolist() == [1, 3, 5, -0.5, -0.75]


@pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])
def test_results_hold_every_variable_and_survive_netcdf(respond, tmp_path):
    ss = solved(lambda x, a: {"x": 0.5 * x(-1) + a, "total": x.sum()}, {"a": by_sector(1, 2)})
    result = respond(ss, {"a": ssj.ar1(0.1, 0.9)}, T=7)
    assert set(result) == set(ss)
    assert result.t.values.tolist() == list(range(7))
    assert {"measure", "iterations", "residual"} <= set(result.attrs)
    for number, saved in enumerate([result, ss.percent(result), ssj.jacobian(ss, "a", T=3)]):
        saved.to_netcdf(tmp_path / f"{number}.nc", engine="scipy")
        xr.testing.assert_identical(
            xr.load_dataset(tmp_path / f"{number}.nc", engine="scipy"), saved
        )


def test_percent_and_levels(ss):
    irf = ssj.linear_response(ss, {"Z": [0.01]}, outputs=["Y", "K"])
    assert list(irf) == ["Y", "K"]
    assert ss.percent(irf).Y[0].item() == pytest.approx(1.0)
    np.testing.assert_allclose(ss.levels(irf).K, ss["K"] + irf.K)
    xr.testing.assert_allclose(ss.percent(ss.levels(irf)), ss.percent(irf), atol=1e-12)
    xr.testing.assert_identical(ss.percent(ss.percent(irf)), ss.percent(irf))
    with pytest.raises(ssj.ModelError, match="'Y' is in percent"):
        ss.levels(ss.percent(irf))


def test_percent_tells_zero_from_small_and_keeps_the_sign():
    def levels(z=0.1, e=0.0):
        return {"rounding": 3 * z - 0.3, "small": 1e-15 * z, "debt": z - 0.2, "zero": e + 0 * z}

    ss = solved(levels)
    assert ss["rounding"] != 0
    percent = ss.percent(ssj.linear_response(ss, {"z": [0.01], "e": [0.02]}, T=1))
    found = {name: percent[name].item() for name in ("rounding", "small", "debt", "zero")}
    assert found == pytest.approx({"rounding": 3, "small": 10, "debt": 10, "zero": 2})
    assert "points" in percent.rounding.attrs["units"]
    assert "points" not in percent.small.attrs["units"]


def test_a_solved_zero_is_zero_in_percent():
    def gaps(x, y, z=0.0):
        return {"f": np.exp(x) - 1.3 * y + 0.3 - z, "g": y**3 - 1 + 0.1 * x(-1)}

    ss = solved(gaps, unknowns={"x": 0.3, "y": 0.7}, targets=["f", "g"])
    irf = ssj.linear_response(ss, {"z": [0.01]})
    np.testing.assert_allclose(ss.percent(irf).x, 100 * irf.x)


def test_variables_named_like_time_get_an_underscore():
    ss = solved(lambda s=1.0: {"t": 2 * s})
    assert ss.percent(ssj.linear_response(ss, {"s": [0.5]}, outputs="t_")).t_[0] == 50
    assert ssj.jacobian(ss, "s", T=2, outputs="s_").s_[0, 0] == 1


@pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shocks": {"z": [0.1]}}, "Did you mean 'Z'"),
        ({"shocks": {"Y": [0.1]}}, "'Y': block 'firm' computes it"),
        ({"shocks": {"K": [0.1]}}, "'K': it is an unknown"),
        ({"shocks": {"Z": [0.1, np.nan]}}, "'Z' is NaN or infinite at t=1"),
        ({"shocks": {"Z": ssj.ar1(np.nan, 0.5)}}, "'Z' is NaN"),
        ({"shocks": {"Z": 0.1}}, "'Z' is one number"),
        ({"shocks": {"Z": "big"}}, "'Z' must be a list"),
        ({"shocks": {"Z": {"mine": [0.1]}}}, "'Z' has label 'mine'"),
        ({"shocks": ssj.ar1(0.1, 0.5)}, "by name"),
        ({"T": 0}, "T must be"),
        ({"T": 2.5}, "T must be"),
        ({"outputs": ["y"]}, "Did you mean 'Y'"),
    ],
)
def test_a_faulty_request_names_its_culprit(ss, respond, arguments, message):
    with pytest.raises(ssj.ModelError, match=message):
        respond(ss, **arguments)


def test_faulty_shocks_and_a_model_in_place_of_a_steady_state():
    with pytest.raises(ssj.ModelError, match="persistence"):
        ssj.ar1(0.1, 1.01)
    with pytest.raises(ssj.ModelError, match="start"):
        ssj.permanent(0.1, start=-1)
    with pytest.raises(ssj.ModelError, match="steady_state"):
        ssj.linear_response(growth(), {})
