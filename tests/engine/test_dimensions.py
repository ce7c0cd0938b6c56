import numpy as np
import pytest
import xarray as xr
from small_models import by_sector, firm, growth, growth_capital, household, solved

import ssjblocks as ssj

SECTORS = ["farm", "mine", "shop"]
USES = xr.DataArray(
    [[0.1, 0.3, 0.0], [0.2, 0.1, 0.4], [0.05, 0.0, 0.2]],
    coords={"supplier": SECTORS, "sector": SECTORS},
)


@ssj.block
def leontief(x, uses, demand):
    flows = uses * x
    x = flows.sum("sector").rename(supplier="sector") + demand
    return x, flows


def network(**values):
    return ssj.Model([leontief], {"uses": USES, "demand": by_sector(1, 2, 3)} | values)


def test_a_loop_finds_its_own_dimensions_and_gives_the_leontief_inverse():
    ss = ssj.steady_state(network())
    inverse = np.linalg.inv(np.eye(3) - USES.values)
    np.testing.assert_allclose(ss["x"], inverse @ [1, 2, 3])
    xr.testing.assert_allclose(ss["flows"], USES * ss["x"])
    irf = ssj.linear_response(ss, {"demand": ssj.ar1({"mine": 1.0}, 0.5)}, T=3)
    assert irf.flows.dims == ("t", "supplier", "sector")
    np.testing.assert_allclose(irf.x, np.outer([1, 0.5, 0.25], inverse[:, 1]))
    J = ssj.jacobian(ss, "demand", T=2).x
    assert J.dims == ("t", "s", "sector", "sector_shocked")
    np.testing.assert_allclose(J.sel(t=1, s=1), inverse)


def test_labels_are_matched_by_name_and_not_by_position():
    shuffled = network(demand=by_sector(3, 1, 2, labels=["shop", "farm", "mine"]), uses=USES.T)
    xr.testing.assert_allclose(ssj.steady_state(shuffled)["x"], ssj.steady_state(network())["x"])


def test_one_pair_of_blocks_serves_many_economies():
    Z = by_sector(1.0, 2.0, 0.5)
    model = ssj.Model([firm, household], {"Z": Z}, guess={"K": 30 * Z / Z})
    ss = ssj.steady_state(model)
    xr.testing.assert_allclose(ss["K"], growth_capital(Z))
    path = ssj.nonlinear_response(ss, {"Z": ssj.permanent(0.2)})
    alone = ssj.nonlinear_response(ssj.steady_state(growth(Z=2.0)), {"Z": ssj.permanent(0.2)})
    np.testing.assert_allclose(path.K.sel(sector="mine"), alone.K, atol=1e-8)
    percent = ss.percent(path.sel(sector=["shop", "mine"])).K
    np.testing.assert_allclose(percent[:, 1], 100 * alone.K / growth_capital(2.0), atol=1e-8)
    np.testing.assert_allclose(ss.percent(path.K.sel(sector="mine")), percent[:, 1])


def test_declared_dims_apply_only_where_the_model_has_them():
    market = ssj.block(
        lambda p, a, z=1.0: {"excess": a * z - p},
        unknowns={"p": 1.0},
        targets="excess",
        dims={"p": "sector", "z": "sector"},
    )
    assert ssj.steady_state(ssj.Model([market], {"a": 2.0}))["p"] == 2.0
    ss = ssj.steady_state(ssj.Model([market], {"a": by_sector(2, 3)}))
    assert ssj.linear_response(ss, {"z": {"mine": [1.0]}}).p[0].values.tolist() == [0, 3]


def test_reductions_selection_and_stacking_agree_with_xarray():
    def outputs(x, join):
        return {
            "total": x.sum(),
            "mean": x.mean("supplier"),
            "product": (1 + x).prod("sector"),
            "most": x.max("sector") - x.min(),
            "cell": x.sel(sector="mine", supplier="farm"),
            "some": x.sel(sector=["shop", "farm"]).sum("sector") + np.sum(x),
            "joined": join({"a": x.sum("sector"), "b": x.sum("sector") ** 2}, "kind"),
        }

    def concat(parts, dim):
        return xr.concat(list(parts.values()), dim).assign_coords({dim: list(parts)})

    ss = solved(lambda x: outputs(x, ssj.stack), {"x": USES})
    for name, expected in outputs(USES, concat).items():
        np.testing.assert_allclose(ss[name], expected, err_msg=name)


def test_every_way_to_shock_a_dimension_means_the_same():
    ss, path = ssj.steady_state(network()), np.array([[0, 1.0, 0], [0, 0.5, 0]])
    labelled = xr.DataArray(path, coords={"t": [0, 1], "sector": SECTORS})
    cut_short = ssj.ar1({"mine": 1.0}, 0.5) - ssj.ar1(by_sector(0, 0.25, 0), 0.5, start=2)
    for shock in (path, labelled.T, {"mine": [1.0, 0.5]}, cut_short):
        result = ssj.linear_response(ss, {"demand": shock}, T=4).demand
        np.testing.assert_array_equal(result, np.vstack([path, 0 * path]))


def test_a_plain_number_updates_every_element():
    assert ssj.steady_state(network().update({"demand": 2.0}))["demand"].values.tolist() == [2] * 3


def test_a_value_is_copied_and_cannot_be_changed_later():
    demand = by_sector(1, 2, 3)
    model = network(demand=demand)
    demand[0] = 9.0
    assert model.values["demand"][0] == 1
    with pytest.raises(ValueError, match=r"read-only|view"):
        model.values["demand"][0] = 9.0


def respond(shock):
    return ssj.linear_response(ssj.steady_state(network()), {"demand": shock})


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ssj.steady_state(network(demand=by_sector(1, 2))), "'sector'.*'uses'.*'demand'"),
        (lambda: network(demand=by_sector(1, np.nan, 3)), r"'demand' is NaN at \[mine\]"),
        (lambda: network(demand=by_sector(1, 2, labels=["a", "a"])), "all different"),
        (lambda: solved(lambda x=1.0: {"y": x.sum("sector")}), "no dimension 'sector'"),
        (lambda: solved(lambda y: {"y": y.sum("sector") / 2}), "no dimension 'sector'"),
        (lambda: solved(lambda x: {"y": x.sel(sector="mien")}, {"x": USES}), "mean 'mine'"),
        (lambda: ssj.steady_state(growth(Z=by_sector(1, 2))), r"'K'\) but 2 targets"),
        (lambda: respond(ssj.ar1({"Mine": 1.0}, 0.5)), "'demand'.*Did you mean 'mine'"),
        (lambda: respond(np.ones((4, 2))), r"'demand' has shape \(4, 2\)"),
        (lambda: respond(ssj.permanent(USES)), "'demand'.*'supplier'"),
    ],
)
def test_mismatched_dimensions_are_named(action, message):
    with pytest.raises(ssj.ModelError, match=message):
        action()
