import csv

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks.cli import main
from ssjblocks.cli.arguments import legend
from ssjblocks.cli.catalogue import CATALOGUE
from ssjblocks.files.results import write_csv
from ssjblocks.files.writing import written_whole


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_listed_model_runs_bare(name, capsys):
    assert main(["list"]) == 0
    assert name in capsys.readouterr().out
    assert main(["run", name]) == 0
    assert f"Response to {CATALOGUE[name].shock}" in capsys.readouterr().out


def test_the_demo(capsys, tmp_path):
    command = "run pessoa --option financial_accelerator=on,off --linear --nonlinear"
    assert main(f"{command} -o p.png -o p.nc -o p.csv".split()) == 0
    assert "Net foreign assets" in capsys.readouterr().out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    saved = xr.load_dataset("p.nc", engine="scipy")
    assert saved.sizes["scenario"] == 4
    np.testing.assert_allclose(pd.read_csv("p.csv")["K[T]"], saved.K.sel(sector="T").values.ravel())


def test_a_legend_says_switches_in_words():
    assert legend("financial_accelerator on, linear") == "with accelerator, linear"
    assert (
        legend("hand_to_mouth off, rule price_level") == "without hand to mouth, rule price level"
    )


def test_files_hold_what_the_library_computes():
    command = "run rbc --shock G --size -0.02 --persistence 1 --start 3 --set alpha=0.4 --nonlinear"
    assert main(f"{command} -T 9 --variables Y K --units levels -o a.csv".split()) == 0
    ss = ssj.steady_state(ssj.models.rbc().update({"alpha": 0.4}))
    expected = ss.levels(ssj.nonlinear_response(ss, {"G": ssj.permanent(-0.02, 3)}, T=9))
    pd.testing.assert_frame_equal(
        pd.read_csv("a.csv", index_col="t"), expected[["Y", "K"]].to_dataframe(), rtol=1e-12
    )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("pesoa", "Did you mean 'pessoa'"),
        ("rbc --shock Y", "computes it"),
        ("rbc --size nan", "NaN"),
        ("rbc --set alpha", "NAME=VALUE"),
        ("rbc --set alpha=1/3", "must be a number"),
        ("rbc --variables y", "Did you mean 'Y'"),
        ("rbc -T 0", "at least 1"),
        ("rbc -o out.xls", "must end in"),
        ("rbc -o nowhere/out.csv", "no folder 'nowhere'"),
        ("pessoa --option financial_accelerator=maybe", "on or off"),
        ("pessoa --option accelerator=on", "Did you mean 'financial_accelerator'"),
        ("pessoa --shock A[X]", "no label 'X'"),
        ("pessoa --shock A[T", "NAME[LABEL]"),
        ("pessoa --set A[X]=1", "no label 'X'"),
        ("rbc --set alpha[T]=0.3", "dimensions are none"),
        ("pessoa --option financial_accelerator=on,off --shock sigma_E", "accelerator off: cannot"),
        pytest.param(f"rbc -o {'x' * 300}.csv", "too long", id="long file name"),
        ("new_keynesian --set phi_pi=0.5", "indeterminate"),
    ],
)
def test_a_faulty_command_says_why_and_writes_nothing(command, message, capsys, tmp_path):
    assert main(["run", *command.split(), "-o", "kept.csv"]) == 1
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "old.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), written_whole("old.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_are_not_formulas_in_csv(tmp_path):
    write_csv({"a": xr.Dataset({"=1+1": ("t", [-1.0])}, {"t": [0]})}, "a.csv")
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines())) == [
        ["t", "'=1+1"],
        ["0", "-1.0"],
    ]


def test_a_variable_that_one_version_lacks_is_reported_for_the_other(tmp_path):
    command = "run pessoa --option financial_accelerator=on,off --variables spread"
    assert main(f"{command} -o a.csv -o a.nc -o a.png".split()) == 0
    assert list(pd.read_csv("a.csv")) == ["t", "spread[T]", "spread[N]"]


def test_a_repeated_option_adds_a_version():
    options = "--option financial_accelerator=on --option financial_accelerator=off"
    assert main(f"run pessoa {options} -o a.csv".split()) == 0
    assert pd.read_csv("a.csv").scenario.nunique() == 2


def test_one_label_is_set_and_a_size_may_be_negative_with_an_exponent():
    command = "run pessoa --set A[T]=1.01 --shock G --size -1e-3 -T 1 --units levels -o a.csv"
    assert main(command.split()) == 0
    saved, ss = pd.read_csv("a.csv").iloc[0], ssj.steady_state(ssj.models.pessoa())
    expected = [1.01, ss["A"].sel(sector="N").item(), ss["G"] - 1e-3]
    assert list(saved[["A[T]", "A[N]", "G"]]) == pytest.approx(expected)


def test_running_out_of_memory_gives_no_traceback(monkeypatch, capsys):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("ssjblocks.cli.run.run", exhausted)
    assert main(["run", "rbc"]) == 1
    assert "not enough memory" in capsys.readouterr().err


def test_an_economys_agents_are_chosen_by_option(tmp_path):
    options = "--option finance=capital_owners,banks --option hand_to_mouth=on --shock e_R"
    assert main(["run", "economy", *options.split(), "-o", str(tmp_path / "a.nc")]) == 0
    model = ssj.models.economy(
        ssj.models.agents.hand_to_mouth_households(), ssj.models.agents.entrepreneurs_and_banks()
    )
    expected = ssj.linear_response(ssj.steady_state(model), {"e_R": ssj.ar1(0.01, 0.8)})
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "a.nc")["I"][1], expected["I"])
