import math
import pickle

import numpy as np
import pytest
from small_models import firm, household, solved

import ssjblocks as ssj


def test_a_block_reads_its_declarations_from_the_function():
    assert firm.name == "firm"
    assert firm.inputs == ("K", "Z", "alpha", "delta")
    assert firm.outputs == ("Y", "r")
    assert firm.defaults == {"Z": 1.0, "alpha": 0.33, "delta": 0.025}
    assert (household.unknowns, household.targets) == ({"K": 30.0}, ("euler",))


def test_outputs_are_found_past_comments_strings_and_inner_functions():
    @ssj.block
    def tricky(x=2.0):
        """return a, b
at no indentation"""  # fmt: skip

        def twice(value):
            return 2 * value

        first, second = twice(x), x + 1
        return (
            second,  # return first
            first,
        )

    assert tricky.outputs == ("second", "first")
    ss = ssj.steady_state(ssj.Model([tricky]))
    assert (ss["first"], ss["second"]) == (4.0, 3.0)


def test_without_source_text_a_dict_works_and_plain_names_point_to_it():
    namespace = {}
    exec("def f(x=1.0):\n return {'y': 2 * x}\ndef g(x):\n y = x\n return y", namespace)
    assert solved(namespace["f"])["y"] == 2.0
    with pytest.raises(ssj.ModelError, match=r"'g'.*dict"):
        ssj.block(namespace["g"])


def test_an_output_may_be_a_constant_an_input_or_another_output():
    ss = solved(lambda x=3.0: {"one": 1, "same": x, "a": 2 * x, "b": 2 * x, "lag": x(-1)})
    assert [ss[name] for name in ("one", "same", "a", "b", "lag")] == [1, 3, 6, 6, 3]
    path = ssj.nonlinear_response(ss, {"x": [1.0]}, T=2)
    assert path.to_array().values[:5].tolist() == [[0, 0], [1, 0], [2, 0], [2, 0], [0, 1]]


def test_rename_copies_and_carries_unknowns_targets_and_defaults():
    twin = household.rename("twin", K="K2", euler="euler2", beta="beta2")
    assert (twin.name, twin.unknowns, twin.targets) == ("twin", {"K2": 30.0}, ("euler2",))
    assert twin.defaults == {"beta2": 0.99}
    assert household.rename(name="other").name == "other"
    assert household.inputs[0] == "K"


def test_rename_can_swap_two_names_or_merge_two_inputs():
    minus = ssj.block(lambda a, b: {"c": a - b})
    values = {"a": 5.0, "b": 1.0}
    assert ssj.steady_state(ssj.Model([minus.rename(a="b", b="a")], values))["c"] == -4
    assert minus.rename(b="a").inputs == ("a",)


def test_local_and_importable_blocks_both_pickle():
    scale = 3.0

    @ssj.block
    def local(x=2.0):
        y = scale * x
        return y

    blocks = pickle.loads(pickle.dumps([local, firm.rename(K="x")]))
    ss = ssj.steady_state(ssj.Model(blocks))
    assert (ss["y"], ss["Y"]) == (6.0, 2.0**0.33)


def unnamed(x):
    return 2 * x


def silent(x):
    pass


def twice(x):
    y = x
    return y, y


@pytest.mark.parametrize(
    ("function", "declared", "message"),
    [
        (lambda x: {"y": x if x > 0 else 0}, {}, "np.where"),
        (lambda x: {"y": max(x, 0)}, {}, "np.maximum"),
        (lambda x: {"y": math.exp(x)}, {}, "np.exp"),
        (lambda x: {"y": x[-1]}, {}, r"x\(-1\)"),
        (lambda x: {"y": x(0.5)}, {}, "whole number"),
        (lambda x, b: {"y": b(1 + x)}, {}, r"\* missing"),
        (lambda x: {"y": np.cumsum(x)}, {}, "'cumsum'"),
        (lambda x: {"y": x * np.ones(2)}, {}, "DataArray"),
        (lambda x: {"y": x * np.nan}, {}, "NaN"),
        (lambda x: {"y": x * gamma}, {}, "gamma.*must be an argument"),  # noqa: F821
        (lambda x="high": {"y": x}, {}, "default of 'x'"),
        (lambda *x: {"y": 1}, {}, "plain named input"),
        (lambda beta: {"y": beta}, {"unknowns": {"bta": 1}}, "Did you mean 'beta'"),
        (lambda x: {"euler": x}, {"targets": ["eular"]}, "Did you mean 'euler'"),
        (lambda x: {"y": x}, {"unknowns": ["x"]}, "first guesses"),
        (lambda x: {"y": x}, {"target": ["y"]}, "Did you mean 'targets'"),
        (unnamed, {}, "return 2 \\* x"),
        (silent, {}, "returns nothing"),
        (twice, {}, "'y' is given twice"),
    ],
)
def test_a_faulty_block_is_refused_when_defined(function, declared, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.block(function, **declared)
