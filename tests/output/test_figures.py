import pickle
import sys
from itertools import combinations

import numpy as np
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models import schuster
from ssjblocks.models.pessoa import with_incomplete_markets
from ssjblocks.models.schuster import FISCAL_INSTRUMENTS

pytestmark = pytest.mark.usefixtures("figures")


def test_every_name_of_every_shipped_model_has_a_description_and_a_unit():
    from ssjblocks.models.multisector import us_table

    shipped = [getattr(models, name)() for name in models.__all__ if name != "agents"]
    shipped += [models.pessoa(False), with_incomplete_markets(models.pessoa(), 30)]
    shipped += [schuster("money"), schuster("taylor"), schuster(table=us_table())]
    shipped += [schuster(fiscal_instrument=each) for each in FISCAL_INSTRUMENTS]
    shipped += [models.multisector(policy="output"), models.fiscal_new_keynesian("two_agent")]
    shipped += [
        models.smets_wouters(True, financial_accelerator=on, hand_to_mouth=on)
        for on in (False, True)
    ]
    names = [(m, name) for m in shipped for name in (*m.inputs, *m.outputs, *m.unknowns)]
    assert [(m.name, name) for m, name in names if not all(m.labels.get(name, [""]))] == []


def test_labels_follow_swaps_and_pickling_into_titles_and_units():
    model = pickle.loads(pickle.dumps(models.pessoa(False).update(beta=0.998)))
    ss = ssj.steady_state(model)
    irf = ssj.linear_response(ss, {"risk_premium": [0.0025]}, outputs=["C", "R", "tau_L"])
    usual = ss.usual_units(irf)
    np.testing.assert_allclose(usual["R"], 400 * irf["R"])
    np.testing.assert_allclose(usual["tau_L"], 100 * irf["tau_L"])
    np.testing.assert_allclose(usual["C"], 100 * irf["C"] / ss["C"])
    assert [(box.get_title(), box.get_ylabel()) for box in ssj.plot(usual).axes] == [
        ("Consumption (C)", "percent"),
        ("Nominal interest rate (R)", "annualised points"),
        ("Labour income tax (tau_L)", "points"),
    ]


@pytest.mark.parametrize("name", ["rbc", "pessoa", "multisector", "smets_wouters"])
def test_a_graph_shows_every_block_and_none_covers_another(name):
    model = getattr(models, name)()
    figure = ssj.plot_graph(model)
    figure.canvas.draw()
    boxes = [
        text.get_bbox_patch().get_window_extent()
        for text in figure.axes[0].texts
        if text.get_zorder() == 3
    ]
    assert len(boxes) == len(model.blocks)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_parts_of_output_are_growth_accounting():
    ss, shock = ssj.steady_state(models.rbc()), {"Z": ssj.ar1(0.01, 0.9)}
    parts, irf = ssj.decompose(ss, shock, "Y"), ssj.linear_response(ss, shock)
    assert set(parts.input.values) == {"K", "L", "Z"}
    np.testing.assert_allclose(parts.sel(input="L"), 0.67 * ss["Y"] / ss["L"] * irf["L"])
    np.testing.assert_allclose(parts.sum("input"), irf["Y"])
    total = ssj.plot_decomposition(ss.percent(parts)).axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(total, ss.percent(irf)["Y"])


def test_a_households_parts_add_up_with_nothing_left_over():
    ss, shock = (
        ssj.steady_state(models.fiscal_new_keynesian("heterogeneous")),
        {"e_R": ssj.ar1(-0.0025, 0.6)},
    )
    parts = ssj.decompose(ss, shock, "C")
    assert parts.input.values.tolist() == ["r", "income"]
    np.testing.assert_allclose(parts.sum("input"), ssj.linear_response(ss, shock)["C"], atol=1e-8)
    with pytest.raises(ssj.ModelError, match="no block computes it"):
        ssj.decompose(ss, shock, "Y")


def test_a_fan_pairs_its_quantiles():
    coords = {"t": [3, 4], "quantile": [0.9, 0.5, 0.1]}
    figure = ssj.plot_fan(
        xr.DataArray([[3.0, 2, 1], [5, 3, 1]], coords), xr.DataArray([1.0, 2, 2], dims="t")
    )
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [
        "history",
        "10% to 90%",
        "median",
    ]
    assert figure.axes[0].lines[1].get_ydata().tolist() == [2, 3]


def test_example_data_need_an_extra_and_say_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.datasets", None)
    with pytest.raises(ssj.ModelError, match=r'pip install "\.\[notebooks\]"'):
        ssj.us_data()
