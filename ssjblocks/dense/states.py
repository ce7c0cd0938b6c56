"""What users say of an agent beside its step: chains, grids, choices, ages and utility."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import ModelError, listing

__all__ = ["Ages", "Chain", "Choice", "Consumer"]

NEVER = 1e-13  # a probability that is only rounding error
SUM_TOLERANCE = 1e-10  # for chances or shares that must sum to 1


@dataclass(frozen=True, eq=False)
class Chain:
    """A Markov chain: `transition[i, j]` is the chance of going from `values[i]` to `values[j]`."""

    values: Any
    transition: Any

    def checked(self, name: str) -> "Chain":
        values, matrix = np.array(self.values, float), np.array(self.transition, float)
        if values.ndim != 1 or matrix.shape != (len(values),) * 2:
            raise ModelError(
                f"the transition matrix of '{name}' has shape {matrix.shape}, for values of shape "
                f"{values.shape}."
            )
        sums = matrix.sum(axis=1)
        is_sound = (np.abs(sums - 1) < SUM_TOLERANCE) & (matrix >= 0).all(axis=1)
        if not is_sound.all():
            row = is_sound.argmin()
            raise ModelError(
                f"row {row} of the transition matrix of '{name}' sums to {sums[row]:.10g}, and its "
                f"least entry is {matrix[row].min():.3g}. Each row must sum to 1, with no negative "
                "entry; is the matrix transposed?"
            )
        return Chain(values, matrix)

    @property
    def stationary(self) -> Floats:
        """The share of each value in the long run. A chain that leaves it open is refused."""
        return stationary(np.array(self.transition, float), "the chain")


@dataclass(frozen=True, eq=False)
class Choice:
    """A discrete choice, made after the exogenous states are drawn, with logit taste shocks.

    Args:
        options: a number for each, which the step gets as a state.
        value: the backward variable that the step gives as the utility of each option.
        scale: the scale of the taste shocks: a number, or the name of an input.
        cost: `cost[i, j]` is the utility lost by choosing option `j` after `i`: a matrix, or a
            function of inputs that gives one. Infinity forbids the move.
    """

    options: Any
    value: str
    scale: str | float
    cost: Any = None


@dataclass(frozen=True, eq=False)
class Ages:
    """A life of a fixed greatest length, which newborns enter each period.

    Args:
        survival: the chance of living from each age to the next, which is 0 at the last; or a
            function of inputs that gives it.
        births: the mass born each period: a number, or the name of an input. By default the
            living have mass 1, at the survival given or at its function's default arguments.
        newborns: for a grid, the level that they start with; for a chain or a choice, the share of
            each value. The defaults are 0 and the chain's long-run shares. A choice with a cost
            has none.
    """

    survival: Any
    births: str | float | None = None
    newborns: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Consumer:
    """What `ssj.distribution` needs to report `mpc` and `welfare`.

    Args:
        consumption: the step's result that is consumed.
        windfall: an argument of the step that adds to cash. It is an input whose default is 0,
            or none at all if its name starts with an underscore.
        utility: one period's utility, as a function of results, states and inputs. The choice of
            a grid `a` is `a_next`.
        discount: the input that discounts the next period's utility.
    """

    consumption: str = "c"
    windfall: str | None = None
    utility: Callable[..., Any] | None = None
    discount: str = "beta"

    @property
    def hidden(self) -> str | None:
        """The windfall, if it is no input."""
        return self.windfall if str(self.windfall).startswith("_") else None


def stationary(transition: Floats, what: str) -> Floats:
    size = len(transition)
    system = np.vstack([transition.T - np.eye(size), np.ones(size)])
    shares, _, rank, _ = np.linalg.lstsq(system, np.eye(size + 1)[-1], rcond=NEVER)
    if rank < size:
        groups = [str(group.tolist()) for group in closed_classes(sparse.coo_array(transition))]
        raise ModelError(
            f"{what} has groups of states that agents never leave, {listing(groups, quote=False)}, "
            "so nothing sets their shares. Give them as ssj.permanent_types."
        )
    return np.maximum(shares, 0.0).astype(float)


def closed_classes(moves: sparse.coo_array) -> list[Ints]:
    """The smallest sets of states that are never left."""
    from scipy.sparse.csgraph import connected_components

    happens = moves.data > 10 * NEVER
    start, end = moves.row[happens], moves.col[happens]
    links = sparse.csr_array((np.ones(len(start)), (start, end)), moves.shape)
    count, group = connected_components(links, connection="strong")
    is_left = np.bincount(group[start[group[start] != group[end]]], minlength=count) > 0
    return [np.flatnonzero(group == each) for each in np.flatnonzero(~is_left)]


def checked_grid(grid: Any, name: str) -> Floats:
    points = np.array(grid, float)
    if (
        points.ndim != 1
        or len(points) < 2
        or not (np.diff(points) > 0).all()
        or not np.isfinite(points).all()
    ):
        raise ModelError(
            f"the grid of '{name}' must be sorted: two or more numbers, each above the last."
        )
    return points


def checked_survival(survival: Any) -> Floats:
    chances = np.array(survival, float)
    if chances.ndim != 1 or len(chances) < 2:
        raise ModelError("survival needs one number for each age, and two or more ages.")
    is_chance = (chances >= 0) & (chances <= 1)
    if not is_chance.all():
        age = is_chance.argmin()
        raise ModelError(f"survival is {chances[age]:.10g} at age {age}, but must be a chance.")
    if chances[-1] != 0:
        raise ModelError(f"survival must be 0 at the last age, not {chances[-1]:g}.")
    return chances
