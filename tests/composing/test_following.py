import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import firm, growth, household

import ssjblocks as ssj
from ssjblocks import blocks, models

saver = ssj.block(
    lambda K, Y, delta, share=0.2: {"K": (1 - delta) * K(-1) + share * Y}, name="saver"
)
by_hand = saver.rename("saver_x", K="K_x", Y="Y_x")
BANKS = {"sigma_E": 0.316, "mu_E": 0.111, "payout_E": 0.0185}


def paired(model=None, **options):
    model = model or growth()
    return model.add(ssj.twin(model, "_x", **{"follow": True, "values": {"Z": 2.0}} | options))


def names(model):
    return sorted(block.name for block in model.blocks)


def assert_twin_is(both, alone):
    ss, expected = ssj.steady_state(both), ssj.steady_state(alone)
    paths = (
        ssj.linear_response(ss, {"alpha": [0.01]}),
        ssj.linear_response(expected, {"alpha": [0.01]}),
    )
    assert ss["K_x"] == pytest.approx(expected["K"])
    np.testing.assert_allclose(paths[0]["K_x"], paths[1]["K"], atol=1e-9)


def test_a_swap_reaches_the_copy_only_if_it_follows():
    both = pickle.loads(pickle.dumps(paired())).replace(household, saver, {"share": 0.3})
    assert_twin_is(both, ssj.Model([firm, saver], {"Z": 2.0, "share": 0.3}))
    assert_twin_is(both.replace(saver, household), growth(Z=2.0))
    assert_twin_is(paired(follow=False).replace(household, saver), growth(Z=2.0))


def test_a_twin_follows_inside_a_larger_model_and_after_renaming():
    both = ssj.Model([paired()]).rename(Y="output").replace(household, saver.rename(Y="output"))
    assert_twin_is(both, ssj.Model([firm, saver], {"Z": 2.0}))


def test_an_addition_that_feeds_back_is_copied_and_can_be_removed():
    wear = ssj.block(lambda K: {"delta": 0.02 + 1e-4 * K(-1)}, name="wear")
    assert_twin_is(paired().add(wear), growth(Z=2.0).add(wear))
    assert names(paired().add(wear).remove(wear)) == names(paired())


def test_an_added_group_brings_its_own_unknowns_and_targets_to_the_copy():
    rule = ssj.block(lambda K, delta: {"rule": delta - 0.02 - 1e-4 * K(-1)}, name="rule")
    group = ssj.Model([rule], unknowns={"delta": 0.02}, targets=["rule"])
    assert_twin_is(paired().add(group), growth(Z=2.0).add(group))


def test_a_report_is_copied_but_a_shock_process_and_a_comparison_are_not():
    report = ssj.block(lambda C, Y: {"share": C / Y}, name="report")
    process = ssj.block(lambda e=0.0: {"alpha": 0.33 + e}, name="process")
    compare = ssj.block(lambda Y, Y_x: {"gap": Y / Y_x}, name="compare")
    added = set(names(paired().add(report, process, compare))) - set(names(paired()))
    assert added == {"report", "report_x", "process", "compare"}


def test_a_twin_keeps_its_own_stand_in():
    both = paired(replace={household: saver.rename("household")}).replace(
        household, household.rename("patient", beta="patience")
    )
    assert names(both) == ["firm", "firm_x", "household_x", "patient"]
    assert_twin_is(both, ssj.Model([firm, saver], {"Z": 2.0}))


@pytest.mark.parametrize(
    "swap",
    [
        lambda m: m.replace(["household", "household_x"], [saver, by_hand]),
        lambda m: m.replace("household", saver).replace("household_x", by_hand),
        lambda m: m.replace("household_x", by_hand).replace("household", saver),
        lambda m: m.remove("household").remove("household_x").add(saver).add(by_hand),
        lambda m: m.remove("household_x", "household").add(by_hand).add(saver),
    ],
)
def test_swapping_both_copies_by_hand_keeps_working(swap):
    assert names(swap(paired())) == ["firm", "firm_x", "saver", "saver_x"]
    assert_twin_is(swap(paired()), ssj.Model([firm, saver], {"Z": 2.0}))


def test_a_copy_takes_along_what_it_comes_to_read_or_warns():
    def swapped(mood):
        both = ssj.Model([growth(), mood, ssj.twin(growth(), "_x", values={"Z": 2}, follow=True)])
        return both.replace(household, saver.rename(share="mood"))

    mood = ssj.block(lambda Y: {"mood": 0.2 * Y / Y(-1)}, name="mood")
    assert_twin_is(swapped(mood), ssj.Model([firm, mood, saver.rename(share="mood")], {"Z": 2}))
    solved = ssj.block(lambda mood, Y: {"f": mood - Y / 10}, unknowns={"mood": 1}, targets="f")
    with pytest.warns(ssj.ModelWarning, match="twin '_x' has no 'mood' of its own"):
        swapped(solved)


def test_a_shared_process_that_becomes_a_rule_is_copied():
    process = ssj.block(lambda e=0.0: {"delta": 0.02 + e}, name="process")
    wear = ssj.block(lambda K: {"delta": 0.02 + 1e-4 * K(-1)}, name="wear")
    assert_twin_is(paired().add(process).replace(process, wear), growth(Z=2.0).add(wear))
    assert_twin_is(ssj.Model([wear, paired()]), growth(Z=2.0).add(wear))


def adder(name, function):
    return ssj.block(function, name=name, adds={"delta": name})


@given(st.permutations(range(3)), st.integers(0, 3))
def test_the_order_and_grouping_of_additions_do_not_matter(order, split):
    adders = [
        adder("age", lambda base=0.02: {"age": base}),
        adder("wear", lambda K: {"wear": 1e-4 * K(-1)}),
        adder("use", lambda Y: {"use": 1e-3 * Y}),
    ]
    listed = [adders[n] for n in order]
    both = paired(growth(delta=0.0)).add(listed[:split]).add(listed[split:])
    assert_twin_is(both, growth(Z=2.0, delta=0.0).add(adders))


def test_a_copy_removed_by_hand_stays_out_and_a_renamed_name_stays_renamed():
    age, wear = adder("age", lambda: {"age": 0.02}), adder("wear", lambda K: {"wear": 1e-4 * K})
    both = paired(growth(delta=0.0).add(age, wear)).rename(delta_x="rate")
    swapped = both.remove("wear_x").replace("wear", adder("use", lambda Y: {"use": 1e-3 * Y}))
    assert swapped.totals["rate"] == ("age_x",)


def test_separate_true_shares_nothing_even_after_a_swap():
    both = paired(values=None, separate=True).replace(household, saver, {"share": 0.3})
    assert {"Z_x", "alpha_x", "delta_x"} <= set(both.inputs)
    assert both.values["share_x"] == 0.3
    assert not ssj.linear_response(ssj.steady_state(both), {"share": [0.01]})["K_x"].any()


def test_smets_wouters_twin_follows_and_ignores_monetary_policy_on_a_nonlinear_path():
    model = models.smets_wouters(nonlinear=True)
    ss = ssj.steady_state(model.replace("capital_owners", blocks.entrepreneurs_and_banks, BANKS))
    assert ss["gap"] == pytest.approx(1, abs=1e-12)
    path = ssj.nonlinear_response(ss, {"e_r": [1.0]})
    assert abs(path["Y_flex"]).max() < 1e-12 < 1e-3 < abs(path["Y"]).max()


def test_a_twin_of_a_twin_follows_as_one_built_afresh():
    def nested(model):
        once = paired(model)
        return once.add(ssj.twin(once, "_b", values={"Z": 3.0, "Z_x": 4.0}, follow=True))

    wear = ssj.block(lambda K: {"delta": 0.02 + 1e-4 * K(-1)}, name="wear")
    for change in (lambda m: m.add(wear), lambda m: m.add(wear).replace(household, saver)):
        followed, afresh = change(nested(growth())), nested(change(growth()))
        assert names(followed) == names(afresh)
        assert dict(ssj.steady_state(followed)) == pytest.approx(dict(ssj.steady_state(afresh)))


def test_a_model_with_a_following_twin_can_be_twinned_whole():
    model = models.smets_wouters(nonlinear=True)
    assert len(model.add(ssj.twin(model, "_b", values={"habit": 0.5})).blocks) == 2 * len(
        model.blocks
    )


def test_solving_for_a_shared_input_warns():
    ratio = ssj.block(lambda K, Y: {"ratio": K / Y - 9}, name="ratio")
    with pytest.warns(ssj.ModelWarning, match="no 'beta' of its own"):
        ssj.Model([paired(), ratio], unknowns={"beta": 0.99}, targets=["ratio"])


def test_hand_to_mouth_households_keep_their_share_through_a_swap_and_both_copies_can_be_removed():
    model = models.smets_wouters(True, hand_to_mouth=True)
    assert model.replace("hand_to_mouth", blocks.hand_to_mouth).values["psi"] == 0.25
    removed = model.remove("hand_to_mouth").remove("hand_to_mouth_flex", {"C_B_flex": 0.1})
    assert removed.values["C_B_flex"] == 0.1
