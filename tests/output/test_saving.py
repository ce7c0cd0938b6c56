import dataclasses

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.cli import main

SD = {"r_natural": ssj.ar1(0.3, 0.8), "cost_push": 0.2, "e_R": 0.1}
ODD = xr.Dataset(
    {
        "=a/b %": (
            ("t", "x y"),
            [[1.0, np.nan], [np.inf, 2.0]],
            {"long_name": "=1+1\x07", "flag": True},
        )
    },
    {"t": [0, 1], "x y": np.array(["Oil/gas", 7], object)},
    {"nested": {"a": (1, None)}},
)


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(models.new_keynesian())


@pytest.fixture(scope="module")
def data(ss):
    frame = ss.levels(ssj.stochastic_simulation(ss, SD, T=30))[["y", "pi"]].to_dataframe()
    return frame.set_axis(pd.period_range(end="2019Q4", periods=30, freq="Q", name="date"))


def assert_same(found, expected):
    assert type(found) is type(expected)
    if isinstance(expected, xr.Dataset | xr.DataArray):
        xr.testing.assert_identical(found, expected)
    elif isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected)
    elif dataclasses.is_dataclass(expected):
        for name in vars(expected).keys() - {"model", "_rerun", "shock_sd"}:
            assert_same(getattr(found, name), getattr(expected, name))
    else:
        assert found == expected


def test_every_result_comes_back_whole(ss, data, tmp_path):
    options = {"shock_sd": SD, "draws": 5, "warmup": 0, "chains": 1, "progress": False}
    fit = ssj.estimate(ss, {"kappa": ssj.Prior("gamma", 0.1, 0.05)}, data, **options)
    people = ssj.distribution(ssj.steady_state(models.krusell_smith(30)), {"sd_e": [0.01]}, 2)
    results = {
        "a/b": ssj.forecast(ss, SD, data, given={"i": [0.1]}),
        "": ssj.forecast(fit, data),
        3: ssj.smooth(ss, SD, data),
        "3": ssj.moments(ss, SD),
        "odd": ODD,
        "one": ssj.linear_response(ss, {"e_R": [0.1]})["y"],
        "data": data,
        "fit": fit,
        "people": people,
    }
    ssj.save(results, tmp_path / "all.nc")
    found = ssj.load(tmp_path / "all.nc")
    assert list(found) == list(results)
    for name, result in results.items():
        assert_same(found[name], result)
    assert_same(found[""].quantile(0.2), results[""].quantile(0.2))
    assert_same(
        ssj.forecast(dataclasses.replace(found["fit"], model=fit.model), data).mean,
        results[""].mean,
    )
    assert_same(*(ssj.linear_response(ss, initial=each["a/b"]) for each in (found, results)))


def test_one_result_is_an_ordinary_netcdf_file(ss, tmp_path):
    path = ssj.linear_response(ss, {"e_R": [0.1]})
    ssj.save(path, tmp_path / "one.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "one.nc"), path)
    path.to_netcdf(tmp_path / "plain.nc", engine="scipy")
    xr.testing.assert_equal(ssj.load(tmp_path / "plain.nc"), path)
    ssj.save(ss, tmp_path / "rest.nc")
    assert ssj.load(tmp_path / "rest.nc")["kappa"] == ss["kappa"]


def test_a_workbook_has_a_sheet_for_each_scenario_and_no_formula(ss, data, tmp_path):
    found, long = ssj.forecast(ss, SD, data), "=market rates: as of the first of the month "
    ssj.save({long + "a": found, long + "b": ODD, "rest": ss}, tmp_path / "round.xlsx")
    book = openpyxl.load_workbook(tmp_path / "round.xlsx")
    assert len(set(book.sheetnames)) == 3
    assert book.custom_doc_props["ssjblocks_format_version"].value == 1
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    names, labels, units, *rows = book.worksheets[0].values
    at = names.index("pi")
    assert (labels[0], labels[at], units[at]) == (long + "a", *ss.model.labels["pi"])
    assert rows[30][:3] == ("2020Q1", 0, "forecast")
    np.testing.assert_allclose([row[at] for row in rows], [*data["pi"], *found["pi"].values])
    assert rows[-1][names.index("pi (95%)")] == pytest.approx(found.quantile(0.95)["pi"][-1])
    assert list(book.worksheets[1].values)[4][1:] == ("inf", 2)


def test_a_csv_file_names_scenarios_and_dates(ss, data, tmp_path):
    found = ssj.forecast(ss, SD, data)
    ssj.save({"=base": found.mean, "odd": ODD}, tmp_path / "round.csv")
    table = pd.read_csv(tmp_path / "round.csv")
    assert table.loc[0, ["scenario", "date"]].tolist() == ["'=base", "2020Q1"]
    np.testing.assert_allclose(table["y"][:12], found["y"])
    assert "'=a/b %[Oil/gas]" in table


@pytest.mark.parametrize("name", ["a.nc", "a.csv", "a.xlsx"])
def test_a_failure_leaves_the_old_file(tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(ssj.ModelError, match="not a result"):
        ssj.save({"good": ODD, "bad": object()}, tmp_path / name)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [(name, "old")]


def test_a_file_that_cannot_be_loaded_says_why(tmp_path):
    ssj.save(ODD, tmp_path / "a.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:900])
    xr.Dataset(attrs={"ssjblocks_format_version": 2, "ssjblocks_outline": ""}).to_netcdf(
        tmp_path / "later.nc"
    )
    for name, message in {
        "cut.nc": "damaged",
        "later.nc": "later ssjblocks",
        "b.nc": "no file",
        "a.csv": "only tables",
    }.items():
        with pytest.raises(ssj.ModelError, match=message):
            ssj.load(tmp_path / name)


def test_scenarios_are_drawn_at_their_dates(ss, data, figures):
    old, new = ssj.forecast(ss, SD, data[:-2]), ssj.forecast(ss, SD, data)
    path = ssj.nonlinear_response(ss, {"e_R": [0.1]}, 12, initial=new)
    panel = ssj.plot_fan(new, "pi", compare={"old": old, "scenario": ss.levels(path)}).axes[0]
    assert [line.get_xdata()[0] for line in panel.lines[1:]] == [0, -2, 0]
    ticks = dict(zip(panel.get_xticks(), panel.get_xticklabels(), strict=True))
    assert ticks[0].get_text() == "2020Q1"
    smoothed = ssj.smooth(ss, SD, data).variables
    lines = ssj.plot({"past": smoothed, "scenario": path}, "y").axes[0].lines
    assert lines[1].get_xdata()[0] == lines[0].get_xdata()[-1] + 1
    with pytest.raises(ssj.ModelError, match=r"ss\.levels"):
        ssj.plot_fan(new, "pi", compare={"scenario": path})


def test_the_command_does_a_round(ss, data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data[:-1].to_csv("old.csv")
    data.rename(columns={"pi": "CPI"}).assign(other=1.0).to_csv("new.csv")
    model = [
        "forecast",
        "new_keynesian",
        "--sd",
        "r_natural=0.3,0.8",
        "--sd",
        "cost_push=0.2",
        "--sd",
        "e_R=0.1",
    ]
    assert main([*model, "old.csv", "-o", "old.nc"]) == 0
    options = ["--series", "pi=CPI", "--given", "i=0.1,,0.2", "--since", "old.nc"]
    assert (
        main([*model, "new.csv", *options, "-o", "new.nc", "-o", "new.xlsx", "-o", "new.png"]) == 0
    )
    printed, found = capsys.readouterr(), ssj.load("new.nc")
    assert "2020Q1" in printed.out
    assert "does not observe 'other'" in printed.err
    expected = ssj.forecast(ss, SD, data, given={"i": [0.1, np.nan, 0.2]})
    xr.testing.assert_allclose(found["judgement"].mean, expected.mean)
    assert openpyxl.load_workbook("new.xlsx").sheetnames == ["baseline", "judgement", "changes"]
    assert main(["forecast", "new_keynesian", "old.csv"]) == 1
    assert "--sd" in capsys.readouterr().err
