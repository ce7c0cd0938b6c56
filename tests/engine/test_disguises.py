"""A linear model in disguise: its variables have other units and levels, and enter through curves.

The exact path is then the linear one, put through each curve's inverse.
"""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

import ssjblocks as ssj

PERIODS = 600
#: Each curve's text, its inverse on the branch through zero, and how far a shock may push it.
CURVES = [
    ("({u})", lambda y: y, 50.0),
    ("(exp({u}) - 1)", np.log1p, 0.98),
    ("log(1 + {u})", np.expm1, 3.0),
    ("(1 - 1/(1 + {u}))", lambda y: y / (1 - y), 0.95),
    ("({u} - ({u})^2)", lambda y: 0.5 - np.sqrt(0.25 - y), 0.24),
    ("(((1 + {u})^2 - 1)/2)", lambda y: np.sqrt(1 + 2 * y) - 1, 0.48),
]


@dataclass
class Disguise:
    """`y = lag @ y(-1) + lead @ y(+1) + loads * e`, where `y = curve((x - level) / unit)`."""

    lag: np.ndarray
    lead: np.ndarray
    loads: np.ndarray
    curves: np.ndarray
    levels: np.ndarray
    units: np.ndarray

    @classmethod
    def drawn(cls, seed, size):
        rng = np.random.default_rng(seed)
        bands = np.zeros((2, size, size))
        for row in range(size):
            weights = rng.choice([0.3, 0.95]) * rng.dirichlet(np.ones(3)) * rng.choice([1, -1], 3)
            np.add.at(bands, (rng.integers(2, size=3), row, rng.integers(size, size=3)), weights)
        curves = rng.integers(len(CURVES), size=size) * (rng.random(size) < 5 / size)
        units = 10.0 ** rng.integers(-4, 6, size)
        # Some levels are all but zero, and so say nothing of how far their variables move.
        levels = units * rng.choice([1.0, 1.0, 1e-7, 1e-10], size)
        return cls(*bands, rng.normal(size=size), curves, levels, units)

    def steady_state(self, folder):
        def y(j, shift=""):
            u = f"(x{j}{shift} - {self.levels[j]:.17g})/{self.units[j]:.17g}"
            return CURVES[self.curves[j]][0].format(u=u)

        def terms(row, shift):
            return "".join(f" + ({row[j]:.17g})*{y(j, shift)}" for j in np.flatnonzero(row))

        equations = [
            f"{y(i)} = ({load:.17g})*e{terms(self.lag[i], '(-1)')}{terms(self.lead[i], '(+1)')};"
            for i, load in enumerate(self.loads)
        ]
        guesses = [f"x{j} = {level:.17g};" for j, level in enumerate(self.levels)]
        lines = [f"var {' '.join(self.names)};", "varexo e;", "model;", *equations, "end;"]
        (folder / "a.mod").write_text("\n".join([*lines, "initval;", *guesses, "end;"]))
        return ssj.steady_state(ssj.read_dynare(folder / "a.mod").model)

    @property
    def names(self):
        return [f"x{j}" for j in range(len(self.loads))]

    def linear_path(self, rho):
        """After a shock of 1, from all periods' equations stacked."""
        shifted = sparse.kron(self.lag, sparse.eye(PERIODS, k=-1))
        shifted += sparse.kron(self.lead, sparse.eye(PERIODS, k=1))
        matrix = sparse.csc_matrix(sparse.identity(shifted.shape[0]) - shifted)
        pushes = np.outer(self.loads, rho ** np.arange(PERIODS))
        return spsolve(matrix, pushes.ravel()).reshape(pushes.shape)

    def in_units(self, result):
        return np.array([result[name].values for name in self.names]) / self.units[:, None]


seeds = st.integers(0, 2**31)


@settings(max_examples=12)
@given(seed=seeds)
def test_levels_that_are_all_but_zero_change_no_linear_response(tmp_path, seed):
    model = Disguise.drawn(seed, 35)
    found = ssj.linear_response(model.steady_state(tmp_path), {"e": ssj.ar1(1.0, 0.5)})
    np.testing.assert_allclose(model.in_units(found), model.linear_path(0.5)[:, :40], atol=1e-9)


@settings(max_examples=12)
@given(seed=seeds)
def test_variables_that_rest_at_zero_are_not_called_free_for_their_units(tmp_path, seed):
    model, rng = Disguise.drawn(seed, 35), np.random.default_rng(seed)
    model.units = 10.0 ** rng.integers(-9, 10, 35)
    model.levels = model.units * rng.integers(2, size=35)
    ss = model.steady_state(tmp_path)
    assert "No equation repeats others" in str(ssj.check(ss.model))
    found = ssj.linear_response(ss, {"e": ssj.ar1(1.0, 0.5)})
    np.testing.assert_allclose(model.in_units(found), model.linear_path(0.5)[:, :40], atol=1e-9)


@given(
    seed=seeds,
    size=st.sampled_from([1, 3, 8, 35]),
    share=st.sampled_from([1e-6, -0.3, 1.0, -1.0]),
    rho=st.sampled_from([0.0, 0.9, 1.0]),
    T=st.sampled_from([1, 40]),
)
def test_the_nonlinear_path_undoes_the_curves(tmp_path, seed, size, share, rho, T):
    model = Disguise.drawn(seed, size)
    linear = model.linear_path(rho)
    _, inverses, limits = zip(*(CURVES[curve] for curve in model.curves), strict=True)
    shock = share / (np.abs(linear).max(axis=1) / limits).max()
    expected = np.array([undo(shock * y) for undo, y in zip(inverses, linear, strict=True)])
    path = ssj.permanent(shock) if rho == 1 else ssj.ar1(shock, rho)
    found = ssj.nonlinear_response(model.steady_state(tmp_path), {"e": path}, T)
    allowed = 1e-9 * max(np.abs(expected).max(), 1.0)
    np.testing.assert_allclose(model.in_units(found), expected[:, :T], rtol=0, atol=allowed)


ROTEMBERG = """var c y p R; varexo z; model;
1/c = 0.99*R/p(+1)/c(+1);
(y/{u}) = c + 30*(p-1)^2*(y/{u});
60*(p-1)*p = -5 + 6*c*(y/{u})/exp(2*z) + 0.99*60*(p(+1)-1)*p(+1)*(y(+1)/{u})/(y/{u})*c/c(+1);
R = R(-1)^0.7*(p^1.5/0.99)^0.3;
end; initval; c = 0.91; y = 0.91*{u}; p = 1; R = 1.0101; end;"""


@pytest.mark.parametrize("unit", [1e-11, 1e-12, 1e-13])
def test_a_level_that_would_pass_for_zero_may_be_a_matter_of_units(tmp_path, unit):
    def response(unit):
        (tmp_path / "a.mod").write_text(ROTEMBERG.format(u=unit))
        ss = ssj.steady_state(ssj.read_dynare(tmp_path / "a.mod").model)
        return ssj.linear_response(ss, {"z": ssj.ar1(-0.01, 0.9)}).c

    np.testing.assert_allclose(response(unit), response(1.0), rtol=1e-10)
