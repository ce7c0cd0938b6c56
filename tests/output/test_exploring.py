import numpy as np
import pytest
import xarray as xr
from small_models import by_sector

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models import agents, economy

pytest.importorskip("ipywidgets")

TIGHTENING = {"e_R": [0.0025]}


def solved(model, shocks=TIGHTENING, respond=ssj.linear_response):
    ss = ssj.steady_state(model)
    return ss.usual_units(respond(ss, shocks, T=12))


def drawn(panel):
    """The present setting's line in each panel."""
    return [box.lines[0] for box in panel._picture._figure.axes]


def test_sliders_and_switches_give_what_update_and_replace_give():
    banks = agents.entrepreneurs_and_banks()
    sliders = {"phi_pi": (1.1, 3), "mu_E": (0.05, 0.3), "finance": [None, banks]}
    panel = ssj.explore(economy(), TIGHTENING, sliders, variables=["I", "R"], T=12)
    panel.controls["phi_pi"].value = 2.0
    assert panel.notes == ["These agents do not use 'mu_E'."]
    xr.testing.assert_allclose(panel.result, solved(economy(phi_pi=2.0)))
    panel.controls["finance"].value = "entrepreneurs and banks"
    panel.controls["mu_E"].value = 0.2
    expected = solved(economy(banks, phi_pi=2.0, mu_E=0.2))
    assert not panel.notes
    np.testing.assert_allclose(drawn(panel)[0].get_ydata(), expected.I, atol=1e-8)


def test_a_setting_with_no_answer_hides_the_lines_and_says_why():
    panel = ssj.explore(models.new_keynesian(), TIGHTENING, {"phi_pi": (0, 3)}, T=12)
    first = panel.children[1].value
    panel.controls["phi_pi"].value = 0.2
    assert panel.result is None and "indeterminate" in panel.children[2].value
    assert not any(line.get_visible() for line in drawn(panel))
    assert panel.children[1].value != first
    panel.controls["phi_pi"].value = 2.5
    assert not panel.notes and all(line.get_visible() for line in drawn(panel))


@pytest.mark.parametrize("count", [2, 8])
def test_each_sectors_line_follows_its_own_sector(count):
    sizes = np.arange(1.0, count + 1)
    block = ssj.block(lambda z, size, a=1.0: {"y": 1 + a * size * z**2 + z}, name="sectors")
    model = ssj.Model(
        [block], {"z": 0.0, "size": by_sector(*sizes, labels=list("abcdefgh"[:count]))}
    )
    panel = ssj.explore(model, {"z": [1.0]}, ["a"], variables="y", T=3, nonlinear=True)
    panel.controls["a"].value = 1.5
    lines = drawn(panel) if count == 2 else panel._picture._figure.axes[0].lines[:count]
    np.testing.assert_allclose([line.get_ydata()[0] for line in lines], 100 * (1.5 * sizes + 1))


def test_a_function_of_options_gets_switches():
    shocks = {"risk_premium": [0.0025]}
    switch = {"financial_accelerator": [True, False]}
    panel = ssj.explore(models.pessoa, shocks, switch, variables="I", T=12)
    panel.controls["financial_accelerator"].value = "off"
    xr.testing.assert_allclose(panel.result.I, solved(models.pessoa(False), shocks).I)
    assert "image/png" in panel._repr_mimebundle_()


def test_switches_may_fill_an_empty_role_and_bring_variables_and_values_of_their_own():
    switches = {
        "hand_to_mouth": [None, agents.hand_to_mouth_households()],
        "households": {"usual": None, "fickle": agents.ricardian_households(habit=0.1)},
        "habit": (0, 0.9),
    }
    panel = ssj.explore(economy(), TIGHTENING, switches, variables=["C", "C_B"], T=12)
    assert panel.notes == ["These agents have no 'C_B'."]
    panel.controls["hand_to_mouth"].index = 1
    expected = solved(economy(agents.hand_to_mouth_households()))
    np.testing.assert_allclose(drawn(panel)[1].get_ydata(), expected.C_B, atol=1e-8)
    panel.controls["households"].value = "fickle"
    assert panel.notes == ["The slider overrides these agents' own 'habit' of 0.1."]


def test_a_value_from_which_others_were_computed_slides_as_an_argument(tmp_path):
    path = tmp_path / "m.mod"
    path.write_text("var y; varexo e; parameters a b; a = 1; b = 2*a; model; y = b*e; end;")
    shock, slider = {"e": [0.01]}, {"a": (1, 3)}
    stuck = ssj.explore(ssj.read_dynare(path).model, shock, slider)
    following = ssj.explore(lambda a=1: ssj.read_dynare(path, values={"a": a}).model, shock, slider)
    stuck.controls["a"].value = following.controls["a"].value = 3
    assert "changed no response" in stuck.notes[0]
    assert following.result.y[0] == pytest.approx(3 * stuck.result.y[0].item())


@pytest.mark.parametrize(
    ("sliders", "message"),
    [
        (["kapa"], "Did you mean 'kappa'"),
        (["pi"], "not an input"),
        (["e_R"], "suggests no range"),
        ({"phi_pi": (3, 1)}, r"takes \(low, high\)"),
        ({"phi_pi": (1, np.inf)}, r"takes \(low, high\)"),
        ({"phi_pi": [1.2, 1.5, 2]}, "step that fits"),
        ({"central_bank": [None, agents.taylor_rule]}, "call it"),
        ({"central_bank": (0, 1)}, "is a role"),
        ({"nobody": {"own": None}}, "nobody"),
        ([], "sliders are names"),
    ],
)
def test_bad_controls_are_refused(sliders, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.explore(models.new_keynesian(), TIGHTENING, sliders)
