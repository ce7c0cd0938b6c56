import json

import numpy as np
import pandas as pd
import pytest

import ssjblocks as ssj
from ssjblocks.models.smets_wouters import PRIORS, SHOCK_SD, repeat_estimation, smets_wouters

SAME = {
    "y": "Y",
    "c": "C",
    "i": "I",
    "l": "L",
    "w": "v",
    "pi": "inflation",
    "r": "R_policy",
    "q": "p_K",
    "y_flex": "Y_flex",
}


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(smets_wouters())


@pytest.fixture(scope="module")
def reference(shared):
    return shared / "reference/smets_wouters"


@pytest.fixture(scope="module")
def data(shared):
    return ssj.read_data(shared / "data/us_1966_2004.csv")


def test_a_few_of_dynares_figures(ss):
    assert ssj.linear_response(ss, {"e_a": [1.0]}).y[0] == pytest.approx(0.731843520873, abs=1e-10)
    assert ssj.moments(ss, SHOCK_SD)["std"].sel(variable="dy") == pytest.approx(
        0.9436226689, abs=1e-8
    )
    mode = dict(ss) | {f"sd({name})": sd for name, sd in SHOCK_SD.items()}
    total = sum(prior.log_density(mode[name]) for name, prior in PRIORS.items())
    assert total == pytest.approx(-23.9940699, abs=1e-4)


def test_responses_and_moments_match_dynare(ss, reference):
    for (shock, name), rows in pd.read_csv(reference / "irf.csv").groupby(["shock", "variable"]):
        found = ssj.linear_response(ss, {shock: [1.0]}, len(rows), outputs=name)[name]
        np.testing.assert_allclose(found, rows.value, rtol=0, atol=1e-8)
    values, found = json.loads((reference / "values.json").read_text()), ssj.moments(ss, SHOCK_SD)
    for name, std in values["std"].items():
        assert found["std"].sel(variable=name) == pytest.approx(std, abs=1e-6)
    for name, shares in values["variance_share"].items():
        assert found.variance_share.sel(variable=name).to_series().to_dict() == pytest.approx(
            shares, abs=1e-6
        )


def test_likelihood_and_smoothed_shocks_match_dynare(ss, reference, data):
    assert ssj.log_likelihood(ss, SHOCK_SD, data) == pytest.approx(-822.74781, abs=1e-4)
    smoothed = ssj.smooth(ss, SHOCK_SD, data)
    assert smoothed.log_likelihood == pytest.approx(
        ssj.log_likelihood(ss, SHOCK_SD, data), abs=1e-8
    )
    for name, path in ssj.read_data(reference / "smoothed_shocks.csv").items():
        np.testing.assert_allclose(smoothed.shocks[name], path, rtol=0, atol=1e-6)


def test_the_search_from_the_prior_means_reaches_the_published_mode(data):
    assert (
        ssj.estimate(smets_wouters(), PRIORS, data, progress=False).log_posterior
        >= -822.74781 - 23.99407
    )


@pytest.mark.parametrize("aggregator", ["kimball", "dixit_stiglitz"])
def test_to_first_order_the_model_in_levels_is_the_estimated_one(aggregator):
    levels = ssj.steady_state(smets_wouters(nonlinear=True, aggregator=aggregator))
    linear = ssj.steady_state(
        smets_wouters().update({k: levels[k] for k in ("kimball_p", "kimball_w")})
    )
    for shock in ("e_a", "e_g", "e_r", "e_b"):
        found, expected = (
            levels.percent(ssj.linear_response(levels, {shock: [1.0]})),
            ssj.linear_response(linear, {shock: [1.0]}),
        )
        for name, other in SAME.items():
            np.testing.assert_allclose(
                found[other], expected[name], rtol=0, atol=1e-8, err_msg=name
            )


@pytest.mark.parametrize("aggregator", ["kimball", "dixit_stiglitz"])
def test_it_runs_at_the_lower_bound(aggregator):
    ss = ssj.steady_state(smets_wouters(nonlinear=True, aggregator=aggregator))
    shock = {"e_b": ssj.ar1(-0.5, 0.85)}
    path = ss.levels(ssj.nonlinear_response(ss, shock))
    free = ssj.steady_state(ss.model.update({"R_floor": 0.5}))
    assert int((path.R_policy == 1).sum()) >= 4
    assert path.Y.min() < free.levels(ssj.nonlinear_response(free, shock)).Y.min()
    assert path.price_dispersion.min() >= 1 - 1e-12


def test_pessoas_blocks_swap_in_unchanged():
    def response(shock, **options):
        ss = ssj.steady_state(smets_wouters(nonlinear=True, **options))
        return ss.model, ss.percent(ssj.nonlinear_response(ss, shock))

    model, riskier = response(
        {"sigma_E": ssj.ar1(0.03, 0.9)}, financial_accelerator=True, hand_to_mouth=True
    )
    assert {ssj.blocks.entrepreneurs_and_banks, ssj.blocks.hand_to_mouth} <= set(
        model.blocks
    ) & set(ssj.models.pessoa().blocks)
    assert riskier.spread[0] > 0 > max(riskier.net_worth[0], riskier.I[3])
    tighter, spending = {"e_r": [0.25]}, {"e_g": [1.0]}
    assert response(tighter, financial_accelerator=True)[1].I.min() < response(tighter)[1].I.min()
    assert response(spending, hand_to_mouth=True)[1].C[0] > response(spending)[1].C[0]


def test_the_authors_estimation_ends_where_dynares_does(data):
    presample = {
        "dy": [2.008324, 0.937677, 1.676256, 2.056017],
        "dc": [1.592610, 0.752581, 1.380798, 2.116246],
        "di": [3.494699, 2.190170, 2.147423, 2.413698],
        "dw": [0.087347, 0.157544, 0.801067, 0.519897],
        "hours": [1.653127, 2.078023, 2.144713, 2.449697],
        "inflation": [0.506126, 0.432428, 0.368537, 0.636185],
        "ffr": [0.993333, 1.019167, 1.018333, 1.041667],
    }
    before = pd.DataFrame(presample, pd.period_range("1965Q1", periods=4, freq="Q"))
    fit = repeat_estimation(pd.concat([before, data]), progress=False)
    assert fit.log_posterior == pytest.approx(-841.0812, abs=1e-3)
    assert [fit.mode["pi_bar"], fit.mode["l_bar"]] == pytest.approx([0.7652, 0.7251], abs=5e-3)
