"""The time-consistent moves: each period's policymaker takes as given how later ones will act.

One's *effect* is what a surprise move does to the goals once all successors have responded, as
(goal, lag, instrument). Its condition is that the goals' path has no part along that effect.
"""

import copy

import numpy as np
from scipy import linalg, optimize

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.errors import ModelError, SolveError, listing
from ssjblocks.policy.window import SLACK, TooShort, Window

_ROUNDS, _MEMORY, _SETTLED = 300, 6, 1e-11
_GUESSES, _LONGEST_AT_A_BOUND = 60, 400
_EXPLODED = 1e5  # times what the goals and bounds move without the bounds
_ADVICE = "Give a small weight to the instrument's moves, or use commitment."


class Discretion:
    """It remembers the effect that it found, as a start for a longer window."""

    def __init__(self) -> None:
        self._effect: Floats | None = None
        self._binding: Bools | None = None

    def __call__(self, window: Window, periods: int) -> tuple[Floats, bool]:
        self._effect = effect = _settled_effect(window, self._effect)
        binding = np.zeros(window.margins.shape, bool)
        free = _free_moves(window, effect)
        if self._binding is not None:
            binding[:, : self._binding.shape[1]] = self._binding
        for is_careful in (False, True):
            moves, binding = _equilibrium(window, effect, binding, is_careful)
            if moves is not None and not _explodes(window, moves, free):
                self._binding = binding
                return moves, True
        raise SolveError(
            "the discretionary iteration does not settle on the periods in which "
            f"{listing(window.labels, quote=False)} binds. Under discretion, a large shock or "
            "tight bounds can leave no equilibrium. Try a smaller shock, or commitment."
        )


def _free_moves(window: Window, effect: Floats) -> Floats:
    """The moves if nothing were bounded, which must keep the bounds in the end."""
    matrix = _conditions(window, effect, window.on_goals.reshape(*effect.shape[:2], -1))
    missed = _conditions(window, effect, window.goals[:, :, None])
    moves = _solved(matrix, -missed).reshape(window.horizon, -1)
    late = window.margins_after(moves)[:, -window.horizon // 8 :] < -SLACK
    if not late.any():
        return moves
    if window.horizon < _LONGEST_AT_A_BOUND:
        raise TooShort
    labels = listing((window.labels[row] for row in np.flatnonzero(late.any(axis=1))), quote=False)
    raise SolveError(
        f"the discretionary iteration does not settle: {labels} would bind for good, so there is "
        "no last period to work back from. Use commitment, or a bound that the long run keeps."
    )


def _explodes(window: Window, moves: Floats, free: Floats) -> bool:
    """Whether expectations of a bound feed on themselves, so far that rounding hides the bound."""
    now, usual = (window.margins + np.tensordot(window.on_margins, x, 2) for x in (moves, free))
    sizes = np.abs(np.hstack([usual, window.margins])).max(axis=1, keepdims=True, initial=0.0)
    reach = np.abs(window.on_margins[:, :1, :1]).max(axis=(2, 3), initial=0.0) * np.abs(moves).max()
    return bool((np.maximum(np.abs(now), reach) > _EXPLODED * sizes).any())


def _equilibrium(
    window: Window, effect: Floats, binding: Bools, is_careful: bool
) -> tuple[Floats | None, Bools]:
    """Guess which bounds bind, and verify. With care, only the last wrong guess changes."""
    tried: dict[bytes, _Regime] = {}
    while binding.tobytes() not in tried and len(tried) < _GUESSES:
        regime = tried[binding.tobytes()] = _Regime(window, effect, binding)
        moves, wanted = regime.outcome()
        if (wanted == binding).all():
            return moves, binding
        if is_careful:
            t, row = np.argwhere((wanted != binding).T)[-1]
            wanted = binding.copy()
            wanted[row, t] ^= True
        binding = wanted
    other = tried.get(binding.tobytes())
    return None if other is None else regime.at_the_kink_with(other), binding


def _settled_effect(window: Window, start: Floats | None) -> Floats:
    """The effect that successors who all go by it bring about, by Anderson's iteration."""
    effect = window.on_goals[:, :, 0].copy()
    if start is not None:
        effect[:, : start.shape[1]], effect[:, start.shape[1] :] = start, 0.0
    roots = np.sqrt(window.discount) ** np.arange(effect.shape[1])[:, None]
    points: list[Floats] = []
    errors: list[Floats] = []
    for _ in range(_ROUNDS):
        matrix = _conditions(window, effect, window.on_goals.reshape(*effect.shape[:2], -1))
        implied = np.tensordot(window.on_goals, _responses(matrix, window.instruments), 2)
        implied /= np.sqrt(((implied * roots) ** 2).sum(axis=(0, 1)))
        implied *= np.sign((implied * effect * roots**2).sum(axis=(0, 1)))
        error = ((implied - effect) * roots).ravel()
        if not np.isfinite(error).all():
            break
        if np.abs(error).max() < _SETTLED:
            return implied
        points, errors = [*points[-_MEMORY:], implied], [*errors[-_MEMORY:], error]
        effect = implied
        # Far away, extrapolating could jump to an equilibrium that backward induction never finds.
        if len(errors) > 1 and np.abs(error).max() < 1e-2:
            shares = np.linalg.lstsq(np.diff(errors, axis=0).T, error, rcond=1e-10)[0]
            effect = implied - np.tensordot(shares, np.diff(points, axis=0), 1)
    raise SolveError(
        "the discretionary iteration does not settle: each policymaker's best move keeps changing "
        f"with those of its successors. {_ADVICE}"
    )


def _conditions(window: Window, effect: Floats, paths: Floats) -> Floats:
    """Every period's condition, applied to paths of (goal, t, case), as (s * instrument, case)."""
    lags, count = effect.shape[1], window.instruments
    weighted = effect * window.discount ** np.arange(lags)[:, None]
    padded = np.concatenate([np.zeros((len(effect), window.horizon - 1, count)), weighted], axis=1)
    shifted = np.lib.stride_tricks.sliding_window_view(padded, lags, axis=1)[:, ::-1]
    rows = shifted.transpose(1, 2, 0, 3).reshape(window.horizon * count, -1)
    return rows @ paths.reshape(rows.shape[1], -1)


def _responses(matrix: Floats, count: int) -> Floats:
    """The moves of all, as (s, instrument, first move), after the first policymaker's."""
    later = _solved(matrix[count:, count:], -matrix[count:, :count])
    return np.vstack([np.eye(count), later]).reshape(-1, count, count)


def _solved(matrix: Floats, right: Floats) -> Floats:
    if not len(matrix):
        return right
    rows = np.abs(matrix).max(axis=1, keepdims=True) + 1e-300
    factors, pivots, failed = linalg.lapack.dgetrf(matrix / rows)
    if failed:
        raise SolveError(
            "the discretionary iteration does not settle: a policymaker's loss does not determine "
            f"its move. {_ADVICE}"
        )
    return linalg.lapack.dgetrs(factors, pivots, right / rows)[0]


class _Regime:
    """A guess of which bounds bind when. Up to the last such period, effects differ by date."""

    def __init__(self, window: Window, effect: Floats, binding: Bools) -> None:
        self._window, self._binding = window, binding
        horizon, lags = window.horizon, effect.shape[1]
        #: Each period's conditions, as weights on the paths of the goals and of the margins.
        self._on_goals = np.zeros((horizon, window.instruments, len(effect), lags))
        self._on_margins = np.zeros((*self._on_goals.shape[:2], *binding.shape))
        self._discounts = window.discount ** np.arange(lags)[:, None]
        #: For a period at a bound: the slopes of its loss in the goals, and of its own margins.
        self._slopes: dict[int, tuple[Floats, Floats]] = {}
        last = int(np.flatnonzero(binding.any(axis=0)).max(initial=-1))
        for t in range(horizon - 1, -1, -1):
            if t <= last:
                effect, impact = self._effect_at(t)
            self._set(t, effect, impact if t <= last else np.zeros((0, 0)))

    def at_the_kink_with(self, other: "_Regime") -> Floats | None:
        """If each guess calls for the other, earlier policymakers stop where a bound just binds.

        Their loss has a kink there, so their conditions lie between those of the two guesses.
        """
        differing = np.argwhere(self._binding != other._binding)
        if len(differing) != 1:
            return None
        row, t = differing[0]
        slack, tight = (other, self) if self._binding[row, t] else (self, other)

        def mixture(share: float) -> "_Regime":
            mixed = copy.copy(slack)
            shares = share * (np.arange(self._window.horizon) < t)
            change = tight._on_goals - slack._on_goals
            mixed._on_goals = slack._on_goals + shares[:, None, None, None] * change
            return mixed

        def margin(share: float) -> float:
            return float(self._window.margins_after(mixture(share).outcome()[0])[row, t])

        if margin(0) * margin(1) > 0:
            return None
        moves, wanted = mixture(optimize.brentq(margin, 0, 1, xtol=1e-13)).outcome()
        return moves if (wanted == slack._binding).all() else None

    def outcome(self) -> tuple[Floats, Bools]:
        """The moves, and the bounds that would bind given those."""
        window, binding = self._window, self._binding
        missed = np.tensordot(self._on_goals, window.goals, 2)
        missed += np.tensordot(self._on_margins, window.margins, 2)
        moves = _solved(self._matrix(0), -missed.reshape(-1, 1)).reshape(missed.shape)
        margins = window.margins_after(moves)
        goals = window.goals_after(moves)
        wanted = binding | (margins < -SLACK)
        for t, (on_goals, impact) in self._slopes.items():
            prices = np.linalg.lstsq(impact.T, np.tensordot(on_goals, goals[:, t:], 2))[0]
            wanted[np.flatnonzero(binding[:, t])[prices < 0], t] = False
        return moves, wanted

    def _matrix(self, first: int) -> Floats:
        """The conditions from `first` on, in moves that are news in that period."""
        window, count = self._window, self._window.instruments
        left, lags = window.horizon - first, window.goals.shape[1] - first
        goals = self._on_goals[first:, :, :, first:], window.on_goals[:, :lags, :left]
        margins = self._on_margins[first:, :, :, first:], window.on_margins[:, :left, :left]
        return (np.tensordot(*goals, 2) + np.tensordot(*margins, 2)).reshape(left * count, -1)

    def _effect_at(self, t: int) -> tuple[Floats, Floats]:
        """The effect on the goals, and that on the period's own margins."""
        window, left = self._window, self._window.horizon - t
        moves = _responses(self._matrix(t), window.instruments)
        effect = np.tensordot(window.on_goals[:, :, :left], moves, 2)
        return effect, np.tensordot(window.on_margins[:, 0, :left], moves, 2)

    def _set(self, t: int, effect: Floats, impact: Floats) -> None:
        window, held = self._window, np.flatnonzero(self._binding[:, t])
        slopes = np.moveaxis(effect * self._discounts, 2, 0)[:, :, : effect.shape[1] - t]
        if not len(held):
            self._on_goals[t, :, :, t:] = slopes
            return
        free = linalg.null_space(
            impact[held] / (np.abs(impact[held]).max(axis=1)[:, None] + 1e-300)
        )
        if free.shape[1] + len(held) != window.instruments:
            labels = listing((window.labels[row] for row in held), quote=False)
            raise ModelError(
                f"the bounds cannot all hold under discretion: the policymaker of t={t} has no "
                f"moves that keep {labels} in its own period."
            )
        self._on_margins[t, np.arange(len(held)), held, t] = 1.0
        self._on_goals[t, len(held) :, :, t:] = np.tensordot(free.T, slopes, 1)
        self._slopes[t] = slopes, impact[held]
