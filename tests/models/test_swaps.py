"""Agents in the published models."""

from functools import reduce
from itertools import permutations

import numpy as np
import pytest
import tested_swaps

import ssjblocks as ssj
from ssjblocks import blocks, models
from ssjblocks.models import agents


def path_of(model, shocks):
    ss = ssj.steady_state(model)
    return ss.levels(ssj.nonlinear_response(ss, shocks))


def assert_same(first, second, shocks, names):
    one, other = path_of(first, shocks), path_of(second, shocks)
    for name in names:
        np.testing.assert_allclose(one[name], other[name], rtol=1e-9, err_msg=name)


@pytest.mark.parametrize(("host", "agent"), tested_swaps.SWAPS)
def test_each_swap_passes_check_and_stands_in_the_manual(host, agent):
    assert tested_swaps.row(host, agent) in tested_swaps.PAGE.read_text("utf-8")


@pytest.mark.parametrize("name", sorted(set(models.__all__) - {"agents", "two_asset_hank"}))
def test_a_shipped_model_passes_check_and_all_its_blocks_have_roles(name):
    model = getattr(models, name)()
    assert ssj.check(model).problems == []
    assert [block.name for block in model.blocks if not block.role] == []


def test_every_shipped_block_says_what_it_means():
    shipped = [b for name in blocks.__all__ if isinstance(b := getattr(blocks, name), ssj.Block)]
    generic = {"ar_process", "arma_process", "long_run_value"}
    assert {block.name for block in shipped if not (block.labels and block.role)} == generic
    assert all("walras" in block.identities for block in shipped if "walras" in block.outputs)


def test_the_accelerator_agent_gives_the_models_own_options():
    banks = agents.entrepreneurs_and_banks()
    assert_same(
        models.pessoa(False).replace("finance", banks), models.pessoa(), {"G": [0.02]}, "CI"
    )
    swapped = models.smets_wouters(True).replace("finance", banks)
    built = models.smets_wouters(True, financial_accelerator=True)
    assert_same(swapped, built, {"e_a": [1.0]}, ["Y", "Y_flex"])


def test_the_hand_to_mouth_agent_gives_smets_wouters_own_option():
    swapped = models.smets_wouters(True).add(agents.hand_to_mouth_households())
    built = models.smets_wouters(True, hand_to_mouth=True)
    assert_same(swapped, built, {"e_g": [1.0]}, ["Y", "C_B", "Y_flex", "C_B_flex"])


def test_ricardian_agents_and_the_asset_market_give_smets_wouters_itself():
    model = models.smets_wouters(True)
    same = agents.ricardian_households(beta=model.values["beta"], labour_weight=1.0, population=1.0)
    assert_same(
        model.replace("households", same), model, {"e_b": [-0.3], "e_g": [1.0]}, ["Y", "Y_flex"]
    )


def test_rotemberg_agents_with_full_indexation_are_pessoas():
    swapped = models.pessoa().replace("unions", agents.rotemberg_unions(chi_w=1.0))
    swapped = swapped.replace("manufacturers", agents.rotemberg_manufacturers(chi_p=1.0))
    assert_same(swapped, models.pessoa(), {"G": ssj.ar1(0.05, 0.8)}, ["real_GDP", "v", "p_Z"])


@pytest.mark.parametrize("regime", ["peg", "taylor"])
def test_frictionless_owners_leave_schusters_model_as_it_is(regime):
    model = models.schuster(regime)
    owners = model.replace("finance", agents.capital_owners())
    assert_same(owners, model, {"G": ssj.ar1(0.01, 0.8)}, ["real_GDP", "I", "P"])
    assert owners.remove("finance").targets == model.targets


def test_in_pessoa_it_is_the_money_wage_that_calvo_unions_hold():
    model = models.pessoa().replace("unions", agents.calvo_unions(theta_w=0.999))
    ss = ssj.steady_state(model)
    path = ss.percent(ssj.linear_response(ss, {"tau_C": ssj.permanent(0.01)})).isel(t=0)
    assert path["inflation"] > 0.5
    assert abs(path["wage_inflation"]) < 0.01
    assert abs(path["v"] + path["inflation"]) < 0.01


def test_floating_pessoa_hits_its_own_target_and_can_return_to_the_union():
    floating = models.pessoa().replace("central_bank", agents.taylor_rule(inflation_target=1.01))
    ss = ssj.steady_state(floating)
    assert ss["devaluation"] == pytest.approx(1.01 / 1.02**0.25, rel=1e-12)
    assert ssj.linear_response(ss, {"e_R": [0.0025]})["rer"][0] < 0
    for union in (blocks.monetary_union, agents.currency_peg()):
        assert_same(floating.replace("central_bank", union), models.pessoa(), {"G": [0.02]}, "CI")


def test_the_multisector_twin_gets_banks_of_its_own_that_money_does_not_move():
    ss = ssj.steady_state(models.multisector().replace("finance", agents.entrepreneurs_and_banks()))
    path = ssj.linear_response(ss, {"e_R": [0.0025]})
    assert ss["gap"] == pytest.approx(1, abs=1e-10)
    assert abs(path["net_worth_flex"]).max() < 1e-12 < 1e-4 < abs(path["net_worth"]).max()


def test_a_users_tax_joins_pessoa_through_totals():
    adds = {"revenue": "levy", "dividends": "-levy"}
    tax = ssj.block(lambda K, tau_W=0.001: {"levy": tau_W * K(-1)}, name="tax", adds=adds)
    ss, before = ssj.steady_state(models.pessoa().add(tax)), ssj.steady_state(models.pessoa())
    assert ssj.check(ss).ok
    assert ss["tau_L"] < before["tau_L"] - 0.01


def test_an_issue_of_bonds_keeps_walras_law_in_hank():
    ss = ssj.steady_state(models.hank(100))
    path = ssj.nonlinear_response(ss, {"bonds": ssj.ar1(0.01, 0.8)})
    assert abs(path["walras"]).max() < 1e-8 < 1e-4 < path["C"][0]


@pytest.mark.parametrize("unions", agents.BY_ROLE["unions"])
def test_swaps_into_smets_wouters_commute_and_leave_the_twin_independent(unions):
    steps = [
        lambda model: model.replace("unions", unions()),
        lambda model: model.replace("hand_to_mouth", agents.hand_to_mouth_households()),
        lambda model: model.replace("households", agents.overlapping_generations()),
    ]
    for count in (2, 3):
        outputs = []
        for order in permutations(steps[:count]):
            model = reduce(
                lambda model, step: step(model), [*order, *order], models.smets_wouters(True)
            )
            ss = ssj.steady_state(model)
            path = ssj.linear_response(ss, {"e_r": [0.25]})
            assert ss["gap"] == pytest.approx(1, abs=1e-10)
            assert abs(path["Y_flex"]).max() < 1e-12
            outputs.append(path["Y"])
        assert np.ptp(outputs, axis=0).max() < 1e-10
