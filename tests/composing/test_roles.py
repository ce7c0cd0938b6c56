import pickle

import pytest
from small_models import firm, growth, growth_capital, household

import ssjblocks as ssj

saver = ssj.block(
    lambda K, Y, delta, share=0.2: {"K": (1 - delta) * K(-1) + share * Y}, name="saver"
)


def agent(block=household, **keywords):
    return ssj.Model([block], role="households", **keywords)


def test_a_role_is_swapped_and_removed_like_a_block_and_handed_on():
    model = pickle.loads(pickle.dumps(ssj.Model([firm, agent()])))
    solow = model.replace("households", saver)
    assert solow.roles == {"households": ("saver",)}
    assert saver in solow.blocks
    assert ssj.steady_state(solow.replace("households", household))["K"] == pytest.approx(
        growth_capital()
    )
    assert [block.name for block in model.remove("households").blocks] == ["firm"]


def test_a_blocks_name_wins_over_a_role():
    model = ssj.Model([firm.declare(role="household"), household])
    assert [block.name for block in model.remove("household").blocks] == ["firm"]
    with pytest.raises(ssj.ModelError, match=r"no block 'banks'.*Its roles are 'household'"):
        model.remove("banks")


def test_a_calibration_beats_defaults_and_gives_way_to_values():
    patient = agent(defaults={"beta": 0.995, "delta": 0.03})
    assert ssj.Model([firm, patient]).values["delta"] == 0.03
    assert growth(beta=0.9).replace(household, patient).values["beta"] == 0.9
    assert growth(beta=0.9).replace(household, patient.update(beta=0.8)).values["beta"] == 0.8


def test_an_agent_takes_its_own_values_away_but_not_the_models():
    model = ssj.Model([firm, agent().update(beta=0.9, delta=0.1)])
    assert model.replace("households", household).values == growth().values
    assert model.update(delta=0.2).replace("households", household).values["delta"] == 0.2


def test_an_agents_guess_gives_way_to_the_models():
    cast = agent(guess={"K": 10.0})
    assert ssj.Model([firm, cast]).unknowns == {"K": 10.0}
    assert ssj.Model([firm, household], guess={"K": 5}).replace(household, cast).unknowns["K"] == 5


def test_a_value_that_an_agent_cannot_have_warns():
    with pytest.warns(ssj.ModelWarning, match="determines 'r' itself"):
        ssj.Model([firm, agent().update(r=0.01)])


def test_add_and_remove_take_values_as_replace_does():
    report = ssj.block(lambda Y, price: {"value": price * Y}, name="report")
    assert growth().add(report, {"price": 2.0}, {"K": 9.0}).values["price"] == 2.0
    assert growth().add(report, {"price": 2.0}, {"K": 9.0}).unknowns == {"K": 9.0}
    assert growth().remove(household, {"K": 3.0}).values["K"] == 3.0
    with pytest.raises(ssj.ModelError, match="once each"):
        growth().add(report, {"price": 2.0}, values={"price": 3.0})


def test_a_dropped_target_is_an_output_and_a_dropped_unknown_an_input():
    ss = ssj.steady_state(growth().drop("euler", "K", values={"K": 20.0}))
    assert ss["euler"] == pytest.approx((1 - 0.99 * (1 + ss["r"])) / ss["C"])
    golden = ssj.Model([growth().drop("euler")], targets=["r"])
    assert ssj.steady_state(golden)["K"] == pytest.approx(growth_capital(beta=1.0))
    with pytest.raises(ssj.ModelError, match=r"not a target.*Did you mean 'euler'"):
        growth().drop("eulr")


def test_a_block_drops_a_target_only_while_it_is_there():
    golden = ssj.block(lambda euler, r: {"rule": r}, name="golden", targets="rule", drops="euler")
    model = growth().add(golden)
    assert ssj.steady_state(model)["K"] == pytest.approx(growth_capital(beta=1.0))
    assert model.remove("golden").targets == ("euler",)


def test_an_adapter_translates_an_agent_that_needs_it_and_no_other():
    own = ssj.Model([firm, agent()]).rename(Y="output")
    host = ssj.Model([own], adapters={"households": ssj.Adapter(names={"Y": "output"})})
    solow = (0.2 / 0.025) ** (1 / 0.67)
    for newcomer in (saver, saver.rename(Y="output")):
        assert ssj.steady_state(host.replace("households", newcomer))["K"] == pytest.approx(solow)


def test_the_models_value_returns_when_the_agent_that_displaced_it_leaves():
    model = growth(beta=0.9).replace(household, agent().update(beta=0.8))
    assert (
        model.replace("households", agent().update(beta=0.7))
        .replace("households", agent())
        .values["beta"]
        == 0.9
    )


def test_an_agent_for_the_original_is_refused_for_its_twin():
    model = ssj.Model([firm, agent()])
    with pytest.raises(ssj.ModelError, match="written for the role 'households', not for"):
        model.add(ssj.twin(model, "_2")).replace("households_2", agent(saver))


def test_a_block_in_place_of_a_whole_agent_keeps_its_defaults_and_inherits_the_rest():
    @ssj.block
    def rule(inflation, R, beta, rho_R, phi_pi=2.0):
        R = rho_R * R(-1) + (1 - rho_R) * inflation**phi_pi / beta
        return R

    model = ssj.models.economy(ssj.models.agents.taylor_rule(rho_R=0.6, phi_pi=3.0))
    swapped = model.replace("central_bank", rule)
    assert [swapped.values[name] for name in ("phi_pi", "rho_R")] == [2.0, 0.6]
    assert model.update(phi_pi=4.0).replace("central_bank", rule).values["phi_pi"] == 4.0
