"""A model is a value: nothing that happens after it is made changes what it computes."""

import copy
import functools
import importlib
import os
import pickle
import sys
import textwrap
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import ssjblocks as ssj

COPIERS = [lambda x: x, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]


def by_sector(*numbers):
    return xr.DataArray(list(numbers), {"sector": ["a", "b"]})


def notebook(*cells):
    names = {"__name__": "__main__", "ssj": ssj, "np": np, "xr": xr}
    names |= {"functools": functools, "SimpleNamespace": SimpleNamespace}
    for cell in cells:
        exec(textwrap.dedent(cell), names)
    return names


def y_of(block):
    return float(np.sum(ssj.steady_state(ssj.Model([block]))["y"]))


@pytest.mark.parametrize(
    ("setting", "read", "change"),
    [
        ("K = 2.0", "K", "K = 3.0"),
        ("K = 2.0", "K", "del K"),
        ("K = 2.0", "sum(K for _ in 'a')", "K = 3.0"),
        ("K = [2.0]", "K[0]", "K[0] = 3.0"),
        ("K = {'a': ([2.0],)}", "K['a'][0][0]", "K['a'][0][0] = 3.0"),
        ("K = np.array([2.0])", "K[0]", "K *= 5"),
        ("K = xr.DataArray([1.0, 1.0], dims='sector')", "K", "K[0] = 7.0"),
        ("import pandas; K = pandas.Series({'a': 2.0})", "K['a']", "K['a'] = 3.0"),
        ("K = SimpleNamespace(k=2.0)", "K.k", "K.k = 3.0"),
        ("class K: k = 2.0", "K.k", "K.k = 3.0"),
        ("class P: pass\nK = P(); K.k = [2.0]", "K.k[0]", "K.k[0] = 3.0"),
        ("class P: __slots__ = 'k',\nK = P(); K.k = [2.0]", "K.k[0]", "K.k[0] = 3.0"),
        ("K = 2.0\ndef f(): return K", "f()", "K = 3.0"),
        ("def f(): return 2.0", "f()", "def f(): return 3.0"),
        ("K = 2.0\ndef f(n): return f(n - 1) if n else K", "f(2)", "K = 3.0"),
        ("K = [2.0]\ndef f(k=K): return k[0]", "f()", "K[0] = 3.0"),
        ("K = [2.0]; f = functools.partial(sum, K)", "f()", "K[0] = 3.0"),
    ],
)
def test_what_a_block_reads_is_fixed_when_it_is_defined(setting, read, change):
    made = f"block = ssj.block(lambda a=1.0: {{'y': a * {read}}}, name='scaled')"
    block = notebook(setting, made, change)["block"]
    assert [y_of(copier(block)) for copier in COPIERS] == [2.0] * 4
    assert not {"3", "7", "10"} & set(block._repr_latex_().split())


def test_a_global_that_is_looked_up_by_its_name_is_fixed():
    made = "block = ssj.block(lambda a=1.0: {'y': a * globals()['K']})"
    assert y_of(notebook("K = 2.0", made, "K = 3.0")["block"]) == 2.0


def test_blocks_made_in_a_loop_keep_their_own_values():
    made = []
    for k in (1.0, 2.0):
        made.append(ssj.block(lambda a=1.0: {"y": k * a}, name="scaled"))  # noqa: B023
    assert [y_of(block) for block in made] == [1.0, 2.0]


def test_a_users_modules_are_fixed_and_their_blocks_pickle_by_name(tmp_path, monkeypatch):
    (tmp_path / "my_settings.py").write_text("K = 2.0")
    source = """
        import threading, my_settings, ssjblocks as ssj
        LOCK = threading.Lock()
        def helper():
            with LOCK:
                return my_settings.K
        @ssj.block
        def scaled(a=1.0):
            y = helper() * a
            return y
        def plain(a=1.0):
            return {"y": helper() * a}
    """
    (tmp_path / "my_blocks.py").write_text(textwrap.dedent(source))
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("my_blocks")
    try:
        assert y_of(pickle.loads(pickle.dumps(ssj.block(module.plain)))) == 2.0
        module.my_settings.K = 3.0
        assert [y_of(copier(module.scaled)) for copier in COPIERS] == [2.0] * 4
    finally:
        del sys.modules["my_blocks"], sys.modules["my_settings"]


def test_shipped_blocks_pickle_by_name():
    assert b"cloudpickle" not in pickle.dumps(ssj.models.pessoa())


def test_a_change_that_cannot_be_fixed_is_warned_of(monkeypatch):
    monkeypatch.setenv("MY_SCALE", "2")
    block = ssj.block(lambda a=1.0: {"y": float(os.environ["MY_SCALE"]) * a}, name="scaled")
    monkeypatch.setenv("MY_SCALE", "3")
    for use in (y_of, lambda block: ssj.to_latex(ssj.Model([block]))):
        for copier in COPIERS:
            with pytest.warns(ssj.ModelWarning, match="'scaled' no longer computes"):
                use(copier(block))


SAVERS = """
    def step(V, e, a, r=0.0):
        return {"V": 0 * V + 1, "a": 0 * V + 0.5, "y": 0 * V + scale() + r}
    block = ssj.heterogeneous(
        exogenous={"e": ssj.Chain([1.0, 2.0], [[0.5, 0.5], [0.5, 0.5]])},
        grids={"a": [0.0, 1.0, 2.0]},
        backward={"V": lambda a: 1 + a},
        outputs={"y": "y"},
    )(step)
"""


@pytest.mark.parametrize("decorator", ["", "import numba\n@numba.njit\n"])
def test_a_heterogeneous_step_is_fixed_too(decorator):
    block = notebook(f"K = 2.0\n{decorator}def scale(): return K", SAVERS, "K = 3.0")["block"]
    assert [y_of(copier(block)) for copier in COPIERS] == pytest.approx([2.0] * 4)


def test_a_name_that_is_defined_later_is_fixed_when_it_is_first_used():
    names = notebook(SAVERS, "K = 2.0\ndef scale(): return K")
    first = y_of(names["block"])
    names["K"] = 3.0
    assert [first, y_of(names["block"])] == pytest.approx([2.0, 2.0])


def test_a_distribution_shares_nothing_with_its_block():
    ss = ssj.steady_state(ssj.Model([notebook("scale = lambda: 2.0", SAVERS)["block"]]))
    for shocks in (None, {"r": [0.1]}):
        expected = ssj.distribution(ss, shocks, 2).copy(deep=True)
        spoil(ssj.distribution(ss, shocks, 2))
        xr.testing.assert_identical(ssj.distribution(ss, shocks, 2), expected)


def spoil(result):
    """Change in place all that xarray and pandas let one change."""
    for index in result.indexes.values():
        index.name = "spoilt"
    arrays = result.variables if isinstance(result, xr.Dataset) else {"": result, **result.coords}
    for each in arrays.values():
        each.attrs["spoilt"] = True
        if each.values.flags.writeable and each.dtype.kind in "if":
            each.values[...] = 99
    result.attrs["spoilt"] = True


def stocks():
    default = by_sector(1.0, 2.0)

    @ssj.block(unknowns={"k": by_sector(1.0, 1.0)}, targets="gap")
    def stock(k, v, w=default):
        gap = 0.5 * k(-1) + w + v - k
        return gap

    given = by_sector(0.0, 1.0)
    model = ssj.Model([stock], {"v": given})
    default[0] = given[0] = 50.0
    return model


@pytest.mark.parametrize("copier", COPIERS)
def test_nothing_can_be_changed_through_a_model_or_its_copy(copier):
    model = copier(stocks())
    block = model.blocks[0]
    shown = [model.values["v"], model.unknowns["k"], block.defaults["w"], block.unknowns["k"]]
    for value in shown:
        with pytest.raises(ValueError, match="read-only"):
            value[0] = 100.0
        value.values = np.array([100.0, np.nan])
        value.coords["sector"] = ["b", "c"]
    ss = ssj.steady_state(model)
    spoil(ss["k"])
    xr.testing.assert_allclose(ss["k"], by_sector(2.0, 6.0))


def test_values_still_behave_like_a_dict():
    values = ssj.models.rbc().values
    assert values == dict(values) == values.copy() == values | {} == {} | values


@pytest.mark.parametrize(
    "solve",
    [
        lambda ss: ssj.linear_response(ss, {"v": [1.0]}, 3),
        lambda ss: ssj.nonlinear_response(ss, {"v": [1.0]}, 3),
        lambda ss: ssj.jacobian(ss, "v", 3),
        lambda ss: ssj.impulse_responses(ss, {"v": 1.0}, 3),
        lambda ss: ssj.stochastic_simulation(ss, {"v": 1.0}, 3),
        lambda ss: ssj.moments(ss, {"v": 1.0}),
    ],
)
def test_results_share_nothing(solve):
    ss = ssj.steady_state(stocks())
    first = solve(ss)
    expected = first.copy(deep=True)
    spoil(solve(ss))
    for result in (first, solve(ss)):
        xr.testing.assert_identical(result, expected)
        assert all(index.name == dim for dim, index in result.indexes.items())


def test_a_shock_keeps_the_numbers_that_it_was_given():
    path, sizes, array = [1.0], {"a": 1.0}, by_sector(1.0, 1.0)
    shock = path + ssj.ar1(sizes, 0.5) + ssj.permanent(array) - path + path
    path[0] = sizes["a"] = array[0] = 9.0
    response = ssj.linear_response(ssj.steady_state(stocks()), {"v": shock})
    assert response.v[0].values.tolist() == [3.0, 2.0]
