import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks import models


@given(st.sampled_from([1, 2, 7, 64, 300]), st.sampled_from([0.0, -0.5, 0.9, 1.0]))
def test_all_responses_at_once_equal_each_alone(T, rho):
    ss, shocks = ssj.steady_state(models.rbc()), {"Z": ssj.ar1(0.01, rho), "G": ssj.ar1(0.02, 0.0)}
    together = ssj.impulse_responses(ss, shocks, T)
    for name, shock in shocks.items():
        alone = ssj.linear_response(ss, {name: shock}, T)[list(together)]
        xr.testing.assert_allclose(together.sel(shock=name, drop=True), alone, atol=1e-12)


def test_each_sector_is_a_shock_of_its_own():
    ss = ssj.steady_state(models.pessoa())
    together = ssj.impulse_responses(ss, {"A": 0.01})["K"]
    assert together.dims == ("t", "shock", "sector")
    alone = ssj.linear_response(ss, {"A": ssj.ar1({"N": 0.01}, 0.0)})["K"]
    np.testing.assert_allclose(together.sel(shock="A[N]"), alone, atol=1e-12)


@pytest.mark.parametrize("block", [None, "cobb_douglas_firm"])
def test_a_list_of_inputs_stacks_their_jacobians(block):
    ss = ssj.steady_state(models.rbc())
    both = ssj.jacobian(ss, ["Z", "alpha"], 5, block=block)["Y"]
    np.testing.assert_array_equal(
        both.sel(input="alpha"), ssj.jacobian(ss, "alpha", 5, block=block)["Y"]
    )


def test_results_are_as_xarray_would_build_them_and_share_nothing():
    ss = ssj.steady_state(models.pessoa())
    first = ssj.linear_response(ss, {"G": [0.01]})
    xr.testing.assert_identical(first, xr.Dataset(dict(first.data_vars), first.coords, first.attrs))
    first["t"].attrs["units"] = first["C"].attrs["note"] = "quarters"
    second = ssj.linear_response(ss, {"G": [0.01]})
    assert not second["t"].attrs
    assert "note" not in second["C"].attrs | first["I"].attrs
