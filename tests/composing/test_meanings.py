import re

import pytest
from small_models import growth, keynesian

import ssjblocks as ssj
from ssjblocks import blocks, models


def reader(name, label):
    return ssj.block(lambda A=1.0: {f"y_{name}": A}, name=name, labels={"A": label})


@pytest.mark.parametrize("other", ["Assets", ("Productivity", "percent")])
def test_two_meanings_or_units_warn_once_and_the_rename_shown_mends_it(other):
    first, second = reader("first", ("Productivity", "index")), reader("second", other)
    with pytest.warns(ssj.ModelWarning, match="block 'first'.*block 'second'") as said:
        model = ssj.Model([first, second])
    assert not ssj.check(ssj.Model([model.update(A=2.0)])).ok
    assert (len(said), said[0].filename) == (1, __file__)
    old, new = re.search(r'second\.rename\((\w+)="(\w+)"\)', str(said[0].message)).groups()
    mended = ssj.Model([first, second.rename(**{old: new})])
    assert ssj.check(mended).ok
    assert mended.labels[new] == second.labels["A"]


def test_case_and_a_missing_unit_are_no_difference():
    model = ssj.Model([reader("a", ("Productivity", "index")), reader("b", "productivity")])
    assert ssj.check(model).ok


def test_a_renaming_is_trusted_unless_it_mixes_kinds_of_rate():
    ssj.Model([blocks.taylor_rule.rename(R="R_wanted"), blocks.lower_bound])
    with pytest.warns(ssj.ModelWarning, match="gross quarterly rate"):
        ssj.Model([blocks.taylor_rule, blocks.phillips_curve.rename(pi="inflation")])


def test_households_assets_do_not_become_productivity():
    saver = blocks.representative_household.rename(C="C_saver", income="income_saver")
    with pytest.warns(ssj.ModelWarning, match='\'A\' is "Productivity".*"Assets"'):
        models.pessoa().add(saver)


def test_a_swap_that_computes_a_parameter_warns_unless_that_is_declared():
    rule = ssj.block(lambda pi: {"i": 1.5 * pi, "kappa": 0.5}, name="mine")
    with pytest.warns(ssj.ModelWarning, match="'mine' now computes 'kappa', which block 'economy'"):
        keynesian().replace("rule", rule)
    assert "kappa" in keynesian().replace("rule", rule, takes_over="kappa").outputs
    assert "kappa" in keynesian().replace("rule", rule.declare(takes_over=["kappa"])).outputs


def test_an_addition_warns_only_if_it_takes_a_parameter_in_passing():
    assert "Z" in growth().add(ssj.block(lambda e=0.0: {"Z": 1 + e})).outputs
    report = ssj.block(lambda Y, C: {"beta": 0.9 + 0 * Y, "share": C / Y}, name="report")
    with pytest.warns(ssj.ModelWarning, match="'report' now computes 'beta'"):
        growth().add(report)
    with pytest.warns(ssj.ModelWarning, match="'report' now computes 'beta'"):
        ssj.Model([growth(beta=0.98), report])


def error_of(*parts):
    with pytest.raises(ssj.ModelError) as caught:
        ssj.steady_state(ssj.Model(parts))
    return str(caught.value)


def test_a_missing_name_is_a_value_to_give_or_a_variable_to_compute():
    message = error_of(ssj.block(lambda beta, habit, sdf, theta=0.9: {"x": beta * habit * sdf}))
    assert "needs values for beta and habit, and a block that computes sdf (" in message
    assert "blocks.discounting" in message
    assert "Did you mean" not in message


def test_a_missing_variable_is_not_supplied_by_a_block_that_means_something_else():
    message = error_of(blocks.rotemberg_manufacturers, blocks.labour_market.declare(unknowns={}))
    assert "blocks.rotemberg_unions" in message
    assert "linear_" not in message


@pytest.mark.parametrize(
    ("missing", "suggested"),
    [("inflaton", "inflation"), ("rho_mony", "rho_money"), ("tau_C", None), ("zeta", None)],
)
def test_only_a_near_miss_gets_a_suggestion(missing, suggested):
    other = ssj.block(lambda tau_L=0.1, beta=0.9, rho_money=0.5: {"inflation": beta})
    message = error_of(other, ssj.block(lambda x: {"y": x}, name="b").rename(x=missing))
    assert re.findall(r"Did you mean '(\w+)'", message) == [suggested] * bool(suggested)


def test_a_variable_is_not_mistaken_for_a_value_of_nearly_its_name():
    other = ssj.block(lambda stocks=1.0: {"z": stocks})
    message = error_of(other, ssj.block(lambda stock: {"y": stock(-1)}, name="b"))
    assert "a block that computes stock" in message
    assert "Did you mean" not in message


def test_a_newcomers_parameter_that_the_model_captures_warns():
    with pytest.warns(ssj.ModelWarning, match="default of 0.05 for 'r', but block 'firm' determ"):
        growth().add(ssj.block(lambda C, r=0.05: {"levy": r * C}))
    with pytest.warns(ssj.ModelWarning, match="default of 0.1 for 'delta'.* sets it to 0.025"):
        models.economy(ssj.block(lambda C, delta=0.1: {"levy": delta * C}))
    assert "levy" in growth().add(ssj.block(lambda C, r=0.0: {"levy": r * C})).outputs


def test_an_addition_that_a_shipped_model_ignores_warns():
    staff = ssj.block(lambda h=0.1: {"staff": h}, adds={"labour_demand": "staff"})
    with pytest.warns(ssj.ModelWarning, match="no block of this model reads that total"):
        models.smets_wouters(True).add(staff)
