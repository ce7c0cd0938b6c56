import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import by_sector

import ssjblocks as ssj

budget = ssj.block(lambda income: {"C": 0.5 * income.sum()}, name="budget")


def payer(name, amount, sign="", **declared):
    block = ssj.block(lambda x=amount: {"paid": x}, adds={"income": f"{sign}paid"}, **declared)
    return block.rename(name, x=f"x_{name}", paid=f"paid_{name}")


@given(st.lists(st.floats(-5, 5), min_size=1, max_size=6), st.randoms())
def test_a_total_is_the_signed_sum_in_any_order(amounts, random):
    blocks = [payer(f"b{n}", x, "-" * (n % 2)) for n, x in enumerate(amounts)] + [budget]
    total = ssj.steady_state(ssj.Model(blocks))["income"]
    assert total == pytest.approx(sum(amounts[::2]) - sum(amounts[1::2]), abs=1e-14)
    random.shuffle(blocks)
    assert ssj.steady_state(ssj.Model(blocks))["income"] == total


def test_a_total_that_loses_its_terms_is_an_input_of_zero_and_can_regain_them():
    model = ssj.Model([budget, payer("a", 2.0)])
    assert model.totals == {"income": ("paid_a",)}
    assert [block.name for block in model.blocks] == ["budget", "a"]
    empty = model.remove("a")
    assert empty.values == {"income": 0.0}
    assert ssj.steady_state(empty.add(payer("b", 3.0)))["C"] == 1.5
    assert ssj.Model([budget.declare(totals="income")]).values == {"income": 0.0}


def test_a_total_on_a_loop_gives_the_keynesian_multiplier():
    spender = ssj.block(lambda income: {"C": 0.8 * income}, name="spender", adds={"income": "C"})
    model = pickle.loads(pickle.dumps(ssj.Model([spender, payer("G", 1.0)])))
    ss = ssj.steady_state(model)
    assert ssj.linear_response(ss, {"x_G": [1.0]})["income"][0] == pytest.approx(5.0)
    parts = ssj.decompose(ss, {"x_G": [1.0]}, "income").isel(t=0)
    assert parts.to_series().to_dict() == pytest.approx({"C": 4.0, "paid_G": 1.0})
    assert "total of income" in ssj.to_latex(model)


def test_shared_dimensions_are_kept_and_a_plain_term_is_counted_once():
    both = ssj.Model([budget, payer("a", by_sector(1, 2)), payer("b", by_sector(10, 20))])
    np.testing.assert_array_equal(ssj.steady_state(both)["income"], [11, 22])
    assert ssj.steady_state(both.add(payer("c", 100.0)))["income"] == 133


def test_an_offer_counts_only_where_the_total_exists():
    offer = ssj.block(lambda y=4.0: {"d": y}, name="offer", offers={"income": "d"})
    assert "income" in ssj.Model([budget, offer]).inputs
    assert ssj.steady_state(ssj.Model([budget.declare(totals="income"), offer]))["income"] == 4
    assert ssj.steady_state(ssj.Model([budget, offer, payer("a", 1.0)]))["income"] == 5


def test_a_block_that_lists_some_terms_takes_the_others_through_an_input():
    lister = ssj.block(
        lambda paid_a, rest: {"income": paid_a + rest}, name="lister", totals={"income": "rest"}
    )
    model = ssj.Model([lister, payer("a", 1.0)])
    assert ssj.steady_state(model)["income"] == 1
    assert ssj.steady_state(model.add(payer("b", 2.0)))["income"] == 3


def test_a_twin_has_totals_of_its_own():
    model = ssj.Model([budget, payer("a", 2.0)])
    ss = ssj.steady_state(model.add(ssj.twin(model, "_2", values={"x_a": 6.0})))
    assert (ss["C"], ss["C_2"]) == (1.0, 3.0)


def test_displacing_a_value_or_misspelling_a_total_warns():
    with pytest.warns(ssj.ModelWarning, match="block 'budget' loses its value of 7"):
        ssj.Model([budget], {"income": 7.0}).add(payer("a", 1.0))
    with pytest.warns(ssj.ModelWarning, match="'incomes', which no block reads.*'income'"):
        ssj.Model([budget, payer("a", 1.0), payer("b", 1.0).rename(income="incomes")])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ssj.block(lambda x: {"y": x}, adds={"t": "z"}), "'z' is not among its inputs"),
        (lambda: ssj.block(lambda x: {"y": x}, adds=["y"]), "names each total"),
        (lambda: ssj.block(lambda x: {"y": x}, adds={"y": "y"}), "adds 'y' to itself"),
        (lambda: ssj.Model([budget, payer("a", 1.0)]).update(income=1), "total of 'paid_a'"),
        (lambda: ssj.Model([budget, payer("a", 1.0)], unknowns=["income"]), "makes it a total"),
        (
            lambda: ssj.Model([ssj.block(lambda: {"income": 1.0}, name="own"), payer("a", 1.0)]),
            "block 'a' adds 'paid_a' to 'income', but block 'own' computes 'income' without it",
        ),
    ],
)
def test_a_faulty_total_is_refused(make, message):
    with pytest.raises(ssj.ModelError, match=message):
        make()
