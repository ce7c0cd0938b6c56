"""Heterogeneous agents, defined by one step of their backward iteration."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, as_value
from ssjblocks.core.block import Block, naming_block
from ssjblocks.core.dense import DenseBlock, Rest, summed_along_diagonals
from ssjblocks.core.stored import Stored
from ssjblocks.dense.fake_news import FakeNews
from ssjblocks.dense.lottery import Lottery, forward_once
from ssjblocks.dense.states import Chain, Period, Setting, checked_grid, drawn
from ssjblocks.errors import ModelError, SolveError, listing, suggest
from ssjblocks.kernels.fixed_point import settle
from ssjblocks.memory import require_memory

__all__ = ["heterogeneous"]

_NUDGE = 1e-6
_AT_THE_TOP = 1e-5
# The fewest arrays over all states that finding a steady state holds at once.
_WORKING_ARRAYS = 20
_NOTHING = np.empty(0)


def heterogeneous(
    *,
    exogenous: Mapping[str, Chain | Callable[..., Chain]],
    grids: Mapping[str, Any],
    backward: Mapping[str, Callable[..., Any]],
    outputs: Mapping[str, str],
    positive: Sequence[str] = (),
    name: str | None = None,
    **declared: Any,
) -> Callable[[Callable[..., Any]], Block]:
    """Make a block of one backward step, written in NumPy or numba.

    Arrays run over the exogenous states, then the grids. The step's arguments are, by name: each
    `backward` variable's expected value next period, given today's states and choices; the
    states, shaped to broadcast; and the block's inputs. It returns a dict with today's `backward`
    variables, a choice for each grid under its name, and anything else.

    Args:
        exogenous: each state's `Chain`, or a function of inputs that gives it.
        grids: one or two endogenous states.
        backward: for each variable, a function of states and inputs that gives a first guess.
        outputs: each output, with the result that it is the mean of: `{"C": "c"}`.
        positive: results, such as consumption, that must stay above zero.
        declared: `role`, `adds`, `labels` and the like, as for `ssj.block`.
    """
    return lambda step: Agents(
        step, exogenous, grids, backward, outputs, positive, name or step.__name__
    ).declare(**declared)


class Agents(DenseBlock):
    def __init__(
        self,
        step: Callable[..., Any],
        exogenous: Mapping[str, Any],
        grids: Mapping[str, Any],
        backward: Mapping[str, Any],
        outputs: Mapping[str, str],
        positive: Sequence[str],
        name: str,
    ) -> None:
        with naming_block(name):
            if len(grids) not in (1, 2) or not (exogenous and backward and outputs):
                raise ModelError(
                    "it needs one or two grids, an exogenous state, a backward variable and an "
                    "output."
                )
            self._grids = {key: checked_grid(grid, key) for key, grid in grids.items()}
            self._chains = {
                k: c.checked(k) if isinstance(c, Chain) else _Called(c)
                for k, c in exogenous.items()
            }
        self._step, self._means, self._positive = (
            _Called(step),
            list(outputs.values()),
            tuple(positive),
        )
        self._guesses, self.__doc__ = (
            {key: _Called(guess) for key, guess in backward.items()},
            step.__doc__,
        )
        called = [
            self._step,
            *self._guesses.values(),
            *(c for c in self._chains.values() if isinstance(c, _Called)),
        ]
        arguments = {
            k: v for each in reversed(called) for k, v in each.arguments.items() if v is not None
        }
        inputs = [
            k for each in called for k in each.arguments if k not in (*exogenous, *grids, *backward)
        ]
        defaults = {
            k: as_value(arguments[k], f"the default of '{k}'") for k in inputs if k in arguments
        }
        self._chain_inputs = [
            k for c in self._chains.values() if isinstance(c, _Called) for k in c.arguments
        ]
        super().__init__(name, inputs, outputs, defaults=defaults)

    def rest(self, inputs: Floats, near: Rest | None, tol: float) -> Rest:
        setting = self._setting(inputs)
        if near is None:
            first = np.array(
                [
                    np.broadcast_to(guess(setting[0]), self._shape(setting))
                    for guess in self._guesses.values()
                ]
            )
            period, mass = self._back(first, setting), np.full(first[0].size, 1 / first[0].size)
        else:
            period, mass = self._back(near.inside.expected, setting), near.inside.after
        self._require_positive(period, "in the steady state")
        # A first guess may be far from the right size, against which errors must be judged.
        for each in (1e-2, tol) if near is None else (tol,):
            period = self._settled(period, each)
        self._require_positive(period, "in the steady state")
        lottery = self._lottery(period)
        after = settle(lambda x: lottery.onward(setting[1], x, 24), mass, tol / 100)
        if after is None:
            raise self._failure("its distribution does not settle.")
        after = np.maximum(after, 0.0) / np.maximum(after, 0.0).sum()
        period = replace(period, mass=drawn(setting[1], after), after=after)
        return Rest(inputs, self._aggregates(period), period)

    def require_sound(self, rest: Rest) -> None:
        self._require_room(rest.inside, "in the steady state")

    def jacobians(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        numbers = len(self._means) * periods * (len(inputs) * periods + rest.inside.mass.size)
        self._require_memory(numbers, f"Jacobians over {periods:,} periods")
        news = FakeNews(
            self._back,
            rest.inside,
            self._lottery(rest.inside),
            self._means,
            list(self._grids),
            periods,
        )
        matrices = np.empty((len(inputs), len(self._means), periods, periods))
        for matrix, at in zip(matrices, inputs, strict=True):
            nudged = rest.inputs.copy()
            nudged[at] += _NUDGE * max(abs(nudged[at]), 0.1)
            news.fill(matrix, self._setting(nudged), nudged[at] - rest.inputs[at])
        return summed_along_diagonals(matrices)

    def path(
        self, start: Any, end: Rest, inputs: Floats, keep: int = 0
    ) -> tuple[Floats, list[Any]]:
        arrays = inputs.shape[1] * (len({*self._grids, *self._means}) + 1)
        self._require_memory(arrays * end.inside.mass.size, f"{inputs.shape[1]:,} periods")
        expected, periods, setting = end.inside.expected, [], end.inside.setting
        for t in reversed(range(inputs.shape[1])):
            setting = self._setting(inputs[:, t], setting)
            period = self._back(expected, setting, checked=True)
            self._require_positive(period, f"at t={t}")
            expected = period.expected
            needed = (
                period.results
                if t < keep
                else {key: period.results[key] for key in (*self._grids, *self._means)}
            )
            periods.append(Period(needed, _NOTHING, setting))
        outputs, kept = np.empty((len(self._means), len(periods))), []
        grids = list(self._grids.values())
        for t, period in enumerate(reversed(periods)):
            period.mass = mass = drawn(period.setting[1], start)
            outputs[:, t] = [period.results[key].ravel() @ mass for key in self._means]
            start, at_the_top = forward_once(
                grids, [period.results[key] for key in self._grids], mass
            )
            if at_the_top > _AT_THE_TOP:
                self._require_room(period, f"at t={t}")
            if t < keep:
                kept.append(replace(period, after=start))
        return outputs, kept

    def start_of(self, inside: Period) -> Floats:
        return inside.after

    def labelled(self, period: Period) -> xr.Dataset:
        """A choice has the name of its state with `_next`."""
        coords = {key: period.setting[0][key].flatten() for key in (*self._chains, *self._grids)}
        found = {key + "_next" * (key in coords): values for key, values in period.results.items()}
        found["mass"] = period.mass.reshape(self._shape(period.setting))
        return xr.Dataset({key: (tuple(coords), values) for key, values in found.items()}, coords)

    def _settled(self, period: Period, tol: float) -> Period:
        setting, shape, unit = (
            period.setting,
            period.expected.shape,
            np.abs(period.expected).ravel(),
        )
        unit = np.where(unit > 1e-12 * unit.max(), unit, unit.max())

        def back(x: Floats) -> Floats:
            expected = (x * unit).reshape(shape)
            for _ in range(8):
                expected = self._back(expected, setting, checked=True).expected
            return expected.ravel() / unit

        settled = settle(back, period.expected.ravel() / unit, tol)
        if settled is None:
            raise self._failure(
                "its backward iteration does not settle. If agents are too patient for the "
                "interest rate, wealth diverges: lower either."
            )
        return self._back((settled * unit).reshape(shape), setting)

    def _setting(self, inputs: Floats, other: Setting | None = None) -> Setting:
        known: dict[str, Any] = dict(zip(self._inputs, inputs.tolist(), strict=True))
        if other is not None and all(known[key] == other[0][key] for key in self._chain_inputs):
            return other[0] | known, other[1]
        try:
            chains = {
                k: c if isinstance(c, Chain) else c(known).checked(k)
                for k, c in self._chains.items()
            }
        except ModelError as error:
            raise self._failure(str(error)) from None
        axes = {key: chain.values for key, chain in chains.items()} | self._grids
        states, draws = prod(map(len, axes.values())), prod(len(axes[key]) for key in chains)
        self._require_memory(draws**2 + _WORKING_ARRAYS * states, f"{states:,} states")
        known |= {
            key: x.reshape(-1, *[1] * (len(axes) - 1 - at))
            for at, (key, x) in enumerate(axes.items())
        }
        return known, reduce(np.kron, (chain.transition for chain in chains.values()))

    def _shape(self, setting: Setting) -> tuple[int, ...]:
        return tuple(len(setting[0][key]) for key in (*self._chains, *self._grids))

    def _back(self, expected: Floats, setting: Setting, checked: bool = False) -> Period:
        """One step back. `checked` says that a step with such arguments has been looked over."""
        known, transition = setting
        results = self._step(known | dict(zip(self._guesses, expected, strict=True)))
        if not isinstance(results, dict) and isinstance(results, Mapping):
            results = dict(results)  # numba returns a dict of its own kind
        if not checked:
            self._require_results(results, expected.shape[1:])
        rows = [transition @ results[key].reshape(len(transition), -1) for key in self._guesses]
        today = rows[0] if len(rows) == 1 else np.array(rows)
        return Period(results, today.reshape(expected.shape), setting)

    def _require_results(self, results: Any, shape: tuple[int, ...]) -> None:
        for key in (*self._guesses, *self._grids, *self._means, *self._positive):
            if not isinstance(results, dict) or key not in results:
                near = suggest(key, results) if isinstance(results, dict) else ""
                raise ModelError(
                    f"in block '{self.name}': its step must return a dict with '{key}'.{near}"
                )
        for key, values in results.items():
            if np.shape(values) != shape:
                states = listing((*self._chains, *self._grids))
                raise ModelError(
                    f"in block '{self.name}': its step gives '{key}' the shape {np.shape(values)}, "
                    f"but {states} need {shape}."
                )

    def _lottery(self, period: Period) -> Lottery:
        return Lottery(list(self._grids.values()), [period.results[key] for key in self._grids])

    def _aggregates(self, period: Period) -> Floats:
        return np.array([period.results[key].ravel() @ period.mass for key in self._means])

    def _require_positive(self, period: Period, when: str) -> None:
        for key in self._positive:
            if not (lowest := period.results[key].min()) > 0:
                raise self._failure(
                    f"'{key}' is negative or not a number ({lowest:.3g}) {when}. Raise the lowest "
                    "income, or tighten the borrowing limit."
                )

    def _require_room(self, period: Period, when: str) -> None:
        for key, grid in self._grids.items():
            if (share := (period.results[key].ravel() >= grid[-1]) @ period.mass) > _AT_THE_TOP:
                raise self._failure(
                    f"{100 * share:.2g}% of agents pile up at the top of the grid of '{key}' "
                    f"{when}. "
                    "Extend it beyond "
                    f"{grid[-1]:g}; or, if they are too patient for the interest rate and wealth "
                    "diverges, lower either."
                )

    def _require_memory(self, numbers: int, what: str) -> None:
        require_memory(
            8 * numbers, f"in block '{self.name}': {what}", "Use smaller grids, or fewer periods."
        )

    def _failure(self, text: str) -> SolveError:
        return SolveError(f"in block '{self.name}': {text}")


class _Called(Stored):
    """A user's function, called with those known names that it asks for."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise ModelError(f"expected a function or an ssj.Chain, not {type(function).__name__}.")
        self._hold(function)
        listed = inspect.signature(getattr(function, "py_func", function)).parameters.values()
        self.arguments = {p.name: None if p.default is p.empty else p.default for p in listed}

    def __call__(self, known: Mapping[str, Any]) -> Any:
        return self.function(*[known[name] for name in self.arguments])
