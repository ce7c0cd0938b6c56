import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import ssjblocks as ssj
from ssjblocks import models

SD = {"r_natural": ssj.ar1(0.3, 0.8), "cost_push": ssj.ar1(0.2, 0.5), "e_R": 0.1}
NEXT = pd.period_range("2020Q1", periods=12, freq="Q")
SOLVERS = [ssj.linear_response, ssj.nonlinear_response]


@pytest.fixture(scope="module")
def ss():
    echo = ssj.block(
        lambda y, echo: {"echo": 0.5 * echo(-1) + 0.2 * echo(-3) + y + 1}, name="echoes"
    )
    return ssj.steady_state(models.new_keynesian().add(echo))


@pytest.fixture(scope="module")
def data(ss):
    frame = ss.levels(ssj.stochastic_simulation(ss, SD, T=40))[["y", "pi"]].to_dataframe()
    frame.iloc[-1, 0] = np.nan
    return frame.set_axis(pd.period_range(end="2019Q4", periods=40, freq="Q"))


def test_forecasts_match_the_reference(shared):
    folder = shared / "reference/forecast"
    reference, file = (
        json.loads((folder / "forecast_nk.json").read_text()),
        ssj.read_dynare(folder / "forecast_nk.mod"),
    )
    arguments = (
        ssj.steady_state(file.model),
        file.shock_sd,
        ssj.read_data(folder / "forecast_data.csv"),
    )
    given = reference["conditional"]
    free, held, by_policy, by_all = (
        ssj.forecast(*arguments, given=path and {"rate": path}, using=using)
        for path, using in zip(
            [None, *[given["rate"]] * 3], [None, None, "e_i", file.shock_sd], strict=True
        )
    )
    assert list(free.mean["date"]) == reference["forecast_dates"]
    for found, expected in [
        (free.mean, reference["forecast_mean"]),
        (free.std, reference["forecast_std"]),
        (free.history, reference["smoothed"]),
        (held.mean, given["mean"]),
        (held.std, given["std"]),
        (held.shocks, given["shocks"]),
        (by_policy.mean, given["mean_policy_shock_only"]),
        (by_all.mean, given["mean_final_state_fixed"]),
    ]:
        for name, path in expected.items():
            np.testing.assert_allclose(found[name], path, rtol=0, atol=1e-9)


def test_an_ar1_has_its_textbook_bands():
    ss = ssj.steady_state(ssj.Model([ssj.block(lambda x, e=0.0: {"x": 1 + 0.5 * x(-1) + e})]))
    found, ahead = ssj.forecast(ss, {"e": 2.0}, pd.DataFrame({"x": [1.0, 6.0]}), 3), np.arange(1, 4)
    std = 2 * np.sqrt((1 - 0.25**ahead) / 0.75)
    np.testing.assert_allclose(
        found.quantile(0.9)["x"], stats.norm(2 + 4 * 0.5**ahead, std).ppf(0.9)
    )
    assert found.quantile([0.1, 0.9])["x"].dims == ("t", "quantile")


def test_given_values_are_future_data(ss, data):
    given = {"i": pd.Series([0.5, 0.7], NEXT[[1, 3]]), "y": [np.nan, np.nan, 0.2]}
    found = ssj.forecast(ss, SD, data, given=given)
    later = pd.DataFrame(
        {"i": [np.nan, 0.5, np.nan, 0.7], "y": [np.nan, np.nan, 0.2, np.nan]}, NEXT[:4]
    )
    padded = ssj.forecast(ss, SD, pd.concat([data, later]), 8)
    for name in ("y", "pi", "echo", "r_natural"):
        whole = np.append(found.history[name], found.mean[name])
        np.testing.assert_allclose(
            whole, np.append(padded.history[name], padded.mean[name]), atol=1e-10
        )
        np.testing.assert_allclose(found.std[name][4:], padded.std[name], atol=1e-10)
    assert abs(found.std["i"][[1, 3]]).max() < 1e-12
    short = ssj.forecast(ss, SD, data, 2, given=given)
    np.testing.assert_allclose(short.mean["y"], found.mean["y"][:2])


@pytest.mark.parametrize("anticipated", [False, True])
def test_chosen_shocks_do_what_a_condition_does(ss, data, anticipated):
    path = [0.1, 0.2, 0.3]
    found = ssj.forecast(ss, SD, data, given={"i": path}, using="e_R", anticipated=anticipated)
    start = {
        "initial": ssj.smooth(ss, SD, data),
        "conditions": ssj.Condition("i", np.subtract(path, ss["i"]), "e_R"),
    }
    solves = [lambda solve=solve: solve(ss, T=12, **start) for solve in SOLVERS]
    if not anticipated:
        solves = [
            lambda way=way: ssj.simulate(ss, {}, 12, nonlinear=way, **start)
            for way in (False, True)
        ]
    for solve in solves:
        expected = ss.levels(solve())
        np.testing.assert_allclose(found.mean["echo"], expected["echo"], atol=1e-8)
        np.testing.assert_allclose(found.shocks["e_R"], expected["e_R"], atol=1e-8)
    assert not found.shocks["cost_push"].any()
    assert abs(found.std["i"][:3]).max() < 1e-10


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_path_goes_on_from_the_smoothed_present(ss, data, solve):
    smoothed, expected = ssj.smooth(ss, SD, data), ssj.forecast(ss, SD, data)
    last = smoothed.variables.isel(t=-1)
    for initial in (
        smoothed,
        smoothed.variables,
        last,
        ss.levels(last),
        expected,
        expected.history,
    ):
        path = ss.levels(solve(ss, T=12, initial=initial))
        np.testing.assert_allclose(path["echo"], expected.mean["echo"], atol=1e-8)
        assert list(path["date"]) == list(expected.mean["date"]) == list(smoothed.forecast["date"])
    with pytest.raises(ssj.ModelError, match="lacks"):
        solve(ss, initial=ssj.smooth(ss, SD, data, outputs="y"))
    with pytest.raises(ssj.ModelError, match="whole path up to t=-1"):
        solve(ss, initial=solve(ss, {"e_R": [0.1]}).isel(t=5))


@pytest.mark.parametrize("solve", SOLVERS)
def test_history_before_the_last_period(ss, solve):
    path = solve(ss, T=3, initial={"echo": [ss["echo"] + 1, ss["echo"], ss["echo"]]})
    np.testing.assert_allclose(path["echo"], [0.2, 0.1, 0.05])
    whole = solve(ss, {"e_R": [0.1]}, T=9)
    np.testing.assert_allclose(
        solve(ss, T=5, initial=whole.isel(t=slice(4)))["echo"], whole["echo"][4:]
    )


def test_a_forecast_meets_a_lower_bound():
    ss, sizes = (
        ssj.steady_state(models.smets_wouters(nonlinear=True)),
        {"e_b": 0.25, "e_a": 0.45, "e_r": 0.2},
    )
    slump = ss.levels(ssj.linear_response(ss, {"e_b": [-0.2] * 8}, T=8))[
        ["Y", "inflation", "R_policy"]
    ]
    linear = ssj.forecast(ss, sizes, slump)
    path = ss.levels(ssj.nonlinear_response(ss, {"e_b": [-0.8] * 3}, initial=linear))
    assert float(path["R_policy"].min()) == pytest.approx(1.0)
    assert path["Y"][2] < linear.mean["Y"][2]


def test_dated_shocks_and_conditions_are_placed_by_their_dates(ss):
    expected = ssj.linear_response(ss, {"e_R": [0, 0, 0.1, 0, 0.2]})["y"]
    dates = pd.PeriodIndex(["2020Q3", "2021Q1"], freq="Q")
    for shock in (
        pd.Series([0.1, 0.2], dates),
        pd.Series([0.1, 0.2], dates.to_timestamp()),
        pd.Series([0.2, 0.1], [4, 2]),
        {"2020Q3": 0.1, "2021Q1": 0.2},
        xr.DataArray([0.1, 0.2], {"t": [2, 4]}),
        ssj.ar1(0.1, 0, start="2020Q3") + ssj.ar1(0.2, 0, start=dates[1]),
    ):
        np.testing.assert_allclose(
            ssj.linear_response(ss, {"e_R": shock}, first_date="2020Q1")["y"], expected, atol=1e-14
        )
    for condition in (
        ssj.Condition("y", pd.Series([0.1, 0.2], dates), "e_R"),
        ssj.Condition("y", [0.1, np.nan, 0.2], "e_R", start="2020Q3"),
    ):
        held = ssj.nonlinear_response(ss, conditions=condition, first_date="2020Q1")
        np.testing.assert_allclose(held["y"][[2, 4]], [0.1, 0.2])
        assert np.flatnonzero(held["e_R"]).tolist() == [2, 4]
    late = ssj.simulate(ss, {"2020Q3": {"e_R": {"2020Q4": 0.1}}}, first_date="2020Q1")
    np.testing.assert_allclose(late["y"], ssj.simulate(ss, {2: {"e_R": [0, 0.1]}})["y"])


@pytest.mark.parametrize(
    ("index", "first_date", "message"),
    [
        (NEXT[:2], None, "nothing says which date"),
        ([2027, 2028], None, "nothing says which date"),
        (NEXT[:2], "2020Q2", "before 2020Q2"),
        (NEXT[:2].asfreq("M"), "2020Q1", "frequency"),
        (pd.to_datetime(["2020-01-31", "2020-02-29"]), "2020Q1", "more than one value"),
        (["up", "down"], "2020Q1", "neither a period t nor a date"),
    ],
)
def test_dates_that_cannot_be_placed_are_refused(ss, index, first_date, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.linear_response(ss, {"e_R": pd.Series([0.1, 0.2], index)}, first_date=first_date)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"given": {"r_natural": [1.0]}, "using": "e_R"}, "'r_natural' cannot be met at 2020Q1"),
        ({"given": {"y": [1.0], "pi": [1.0]}, "using": "e_R"}, "cannot be met"),
        ({"given": {"y": pd.Series([1.0], ["2019Q4"])}}, "before 2020Q1"),
        ({"given": {"y": pd.Series([1.0], [40])}}, "does not say where"),
        ({"given": {"Y": [1.0]}}, "Did you mean 'y'"),
        ({"given": {"y": [1.0]}, "using": "e_r"}, "no size in shock_sd"),
        ({"using": "e_R"}, "none is given"),
        ({"presampel": 4}, "Did you mean 'presample'"),
    ],
)
def test_bad_judgement_is_named(ss, data, options, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.forecast(ss, SD, data, **options)


def test_uncertain_values_widen_the_bands_as_a_conjugate_posterior_does():
    model, y = ssj.Model([ssj.block(lambda mu, e=0.0: {"y": mu + e})], {"mu": 0.0}), [1.0, 3.0]
    data = pd.DataFrame({"y": y})
    fit = ssj.estimate(
        model, {"mu": ssj.Prior("normal", 0, 2)}, data, shock_sd={"e": 1.0}, progress=False
    )
    assert ssj.forecast(fit, data).std["y"][0] == pytest.approx(1.0)
    variance = 1 / (2 + 1 / 4)
    draws = stats.norm(sum(y) * variance, variance**0.5).ppf((np.arange(300) + 0.5) / 300)
    found = ssj.forecast(
        replace(fit, posterior=xr.Dataset({"mu": (("chain", "draw"), [draws])})), data, 2
    )
    right = stats.norm(sum(y) * variance, np.sqrt(1 + variance))
    assert float(found.std["y"][1]) == pytest.approx(right.std(), rel=2e-3)
    assert float(found.quantile(0.95)["y"][1]) == pytest.approx(right.ppf(0.95), rel=2e-3)


def test_the_causes_of_a_change_add_up_and_are_each_their_own(ss, data):
    revised = data.copy()
    revised.iloc[-3, 0] += 0.3
    old, judged = ssj.forecast(ss, SD, data[:-2], given={"i": [0.1]}), {"i": [0.1]}
    rounds = {
        "revised data": ssj.forecast(ss, SD, revised[:-2]),
        "new data": ssj.forecast(ss, SD, data),
        "judgement": ssj.forecast(ss, SD, data[:-2], given=judged),
        "model": ssj.forecast(ssj.steady_state(ss.model.update(kappa=0.2)), SD, data[:-2]),
    }
    for cause, new in rounds.items():
        parts = abs(ssj.why_changed(ssj.forecast(ss, SD, data[:-2]), new)["y"]).max("t")
        assert parts["cause"][parts > 1e-12].values.tolist() == [cause]
    new = ssj.forecast(ss, SD, revised, given={"pi": [0.4]})
    parts = ssj.why_changed(old, new)["y"]
    assert list(parts["date"]) == list(map(str, NEXT[:10]))
    np.testing.assert_allclose(
        parts.sum("cause"), new["y"].values[:10] - old["y"].values[2:], atol=1e-14
    )


@pytest.fixture(scope="module")
def pair():
    @ssj.block
    def two(y, z, e=0.0, v=0.0, m=1.0, rho=0.5):
        y = m + rho * (y(-1) - m) + e
        z = 0.3 * z(-1) + v
        return y, z

    ss = ssj.steady_state(ssj.Model([two]))
    drawn = ss.levels(ssj.stochastic_simulation(ss, {"e": 1.0, "v": 1.0}, T=60, seed=1))
    return ss, drawn[["y", "z"]].to_pandas().set_axis(
        pd.period_range("2000Q1", periods=60, freq="Q")
    )


def test_an_estimates_trend_keeps_its_dates_in_a_shorter_sample(pair):
    ss, data = pair
    data = data[["y"]].add(0.5 * np.arange(60), axis=0)
    fit = ssj.estimate(ss, ["m"], data, shock_sd={"e": 1.0}, trends={"y": 0.5}, progress=False)
    whole, rolled = ssj.forecast(fit, data), ssj.forecast(fit, data[20:])
    np.testing.assert_allclose(rolled["y"], whole["y"], rtol=1e-10)
    changes = ssj.why_changed(ssj.forecast(fit, data[:-1]), rolled)["y"]
    np.testing.assert_allclose(changes.sel(cause=["model", "revised data"]), 0, atol=1e-9)


def test_a_dropped_series_is_a_change_in_the_data(pair):
    ss, data = pair
    old, new = (ssj.forecast(ss, {"e": 1.0, "v": 1.0}, each) for each in (data, data[["z"]]))
    changes = ssj.why_changed(old, new)["y"]
    np.testing.assert_allclose(changes.sel(cause="revised data"), new["y"] - old["y"], atol=1e-12)


def test_years_with_their_quarters_are_dates(pair):
    ss, data = pair
    data = data.set_axis(pd.MultiIndex.from_arrays([data.index.year, data.index.quarter]))
    assert ssj.forecast(ss, {"e": 1.0, "v": 1.0}, data).mean["date"][0] == "2015Q1"
    with pytest.raises(ssj.ModelError, match="out of order"):
        ssj.forecast(ss, {"e": 1.0, "v": 1.0}, data[::-1])


def test_a_smoothed_past_keeps_its_levels_under_another_steady_state(pair):
    ss, data = pair
    other = ssj.steady_state(ss.model.update(m=7.0))
    path = ssj.linear_response(other, initial=ssj.smooth(ss, {"e": 1.0, "v": 1.0}, data))
    assert other.levels(path)["y"][0] == pytest.approx(7 + 0.5 * (data["y"].iloc[-1] - 7))


def test_identification_counts_only_the_periods_that_a_series_has(pair):
    ss, data = pair

    def error(count):
        short = data.assign(z=data["z"].where(np.arange(60) < count))
        found = ssj.identification(ss, ["sd(v)"], short, shock_sd={"e": 1.0, "v": 1.0})
        return found.standard_errors["sd(v)"]

    assert [error(8), error(50)] == pytest.approx([1 / 4, 1 / 10], rel=1e-3)
    assert error(0) == np.inf


@pytest.mark.parametrize("unit", [1e-3, 1e5])
def test_maximum_likelihood_does_not_depend_on_the_datas_units(pair, unit):
    ss, data = pair
    plain, scaled = (
        ssj.estimate(
            ss, ["m", "rho", "sd(e)"], k * data[["y"]], shock_sd={"e": 1.0}, progress=False
        )
        for k in (1, unit)
    )
    expected = np.array([*plain.mode.values()]) * [unit, 1, unit]
    assert [*scaled.mode.values()] == pytest.approx(expected, rel=2e-3)
