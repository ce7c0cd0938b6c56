"""Counting each figure of an input-output table once, and checking that against its totals."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.errors import listing
from ssjblocks.files.grid import Grid
from ssjblocks.files.input_output.labels import INCLUDES, ROLES
from ssjblocks.files.input_output.lines import Line

_RELATIVE = 1e-3
_FOUR_SD = 1.15  # of the rounding error in one figure
_MOST_OPTIONAL = 8


@dataclass(frozen=True)
class Rounding:
    """How far a sum of published figures may be from its published total."""

    step: float

    @classmethod
    def of(cls, numbers: Floats) -> "Rounding":
        for step in (10.0**-digits for digits in range(7)):
            if np.allclose(numbers / step, np.rint(numbers / step), rtol=0, atol=1e-4):
                return cls(step)
        return cls(0.0)

    def agree(self, total: Floats, parts: Floats, count: int, spread: float = 0.6) -> Bools:
        allowed = spread * self.step * count**0.5 + _RELATIVE * np.maximum(abs(total), abs(parts))
        return np.abs(total - parts) <= allowed


@dataclass
class Margin:
    """The lines on one side of the industries' block, with each one's figures by industry."""

    grid: Grid
    kinds: dict[Line, str]
    figures: dict[Line, Floats]
    industries: list[str]
    rounding: Rounding

    def of(self, *kinds: str) -> list[Line]:
        return [line for line, kind in self.kinds.items() if kind in kinds]

    def with_role(self, role: str) -> list[Line]:
        return self.of(f"given {role}", *(kind for kind in ROLES if ROLES[kind] == role))

    def sum(self, lines: list[Line]) -> Floats:
        return sum((self.figures[line] for line in lines), np.zeros(len(self.industries)))

    def taxes_on_products(self) -> Floats:
        return self.sum(self.of("net product taxes", "product taxes", "product subsidies"))

    def count_once(self) -> None:
        """Give subsidies their sign, and leave out what a subtotal already holds."""
        for line in self.of("subsidies", "product subsidies"):
            self.figures[line] = self.figures[line] * (-1 if self.figures[line].sum() > 0 else 1)
        for line in self.of("net subsidies"):
            self.figures[line] = -self.figures[line]
        for kind, included in INCLUDES.items():
            for whole in [line for line in self.of(kind) if self.figures[line].any()][:1]:
                self._take_out(whole, self.of(*included))
        for role in dict.fromkeys(ROLES.values()):
            lines = [line for line in self.with_role(role) if self.figures[line].any()]
            vectors = np.array([self.figures[line] for line in lines])
            for at in subtotals(vectors, self.rounding):
                if not self.kinds[lines[at]].startswith("given"):
                    del self.kinds[lines[at]]

    def _take_out(self, whole: Line, parts: list[Line]) -> None:
        role = ROLES[self.kinds[whole]]
        for part in parts:
            if ROLES[self.kinds[part]] == role:
                del self.kinds[part]
            else:
                self.figures[whole] = self.figures[whole] - self.figures[part]
                if role == "consumption" and self.figures[whole].sum() < 0:
                    text = f"is smaller than {part}, which it should include. See roles=."
                    raise whole.fault(self.grid, text)

    def check(self, total: Line, readings: list[Floats], what: str) -> None:
        """Refuse a total that none of these sums matches."""
        stated, count = self.figures[total], len(self.industries) + len(self.kinds)
        if not stated.any():
            return
        fits = [self.rounding.agree(stated, each, count, _FOUR_SD) for each in readings]
        best = min(range(len(fits)), key=lambda at: np.abs(readings[at] - stated).sum())
        if not any(each.all() for each in fits):
            at = int(np.argmax(np.abs(readings[best] - stated) * ~fits[best]))
            counted = listing((line.name for line in self.kinds if self._counts(line)), most=12)
            raise total.fault(
                self.grid,
                f"does not add up: it is {stated[at]:,.6g} for '{self.industries[at]}', but {what} "
                f"come to {readings[best][at]:,.6g}. Beside the industries, these were counted: "
                f'{counted}. Give a subtotal or a memo line the role "ignore" with roles=.',
            )

    def runs_before(self, total: Line) -> list[Floats]:
        """The sums of the last one, two or more counted lines that are printed before a total."""
        before = [line for line in self.kinds if line.at < total.at and self._counts(line)]
        return [self.sum(before[first:]) for first in range(len(before))]

    def _counts(self, line: Line) -> bool:
        return self.kinds[line].removeprefix("given ") in ROLES


def check_costs(rows: Margin, bought: Floats, added: dict[str, Floats]) -> None:
    """`bought` is each industry's purchases from the others, and `added` its value added."""
    on_products = rows.taxes_on_products()
    factors, whole = added["labour"] + added["capital"], sum(added.values())
    dropped = list(_subsets([rows.figures[line] for line in rows.of("dropped", "given ignore")]))
    readings: dict[str, list[Any]] = {
        "intermediate": [bought + some + taxes for some in dropped for taxes in (0, on_products)],
        "value added": [whole - on_products, whole, factors],
        "output": [bought + some + whole for some in dropped],
    }
    readings["total"] = [each for some in readings.values() for each in some]
    words = {"intermediate": "its inputs", "value added": "the parts"}
    for kind, sums in readings.items():
        for line in rows.of(kind):
            printed = rows.runs_before(line)[:1]
            above = [bought + some + run for some in dropped for run in printed]
            rows.check(
                line,
                [*sums, *(printed if kind == "value added" else above)],
                words.get(kind, "its inputs and value added"),
            )


def check_sales(columns: Margin, sold: Floats, final: dict[str, Floats]) -> None:
    """`sold` is each industry's sales to the others. Imports are printed with either sign."""
    at_home = final["consumption"] + final["investment"] + final["government"]
    trade: list[Any] = [0, *(final["exports"] + sign * final["imports"] for sign in (0, 1, -1))]
    ignored = _subsets([columns.figures[line] for line in columns.of("given ignore")])
    finals = [at_home + net + some for some in ignored for net in trade]
    readings = [sold, *finals, *(sold + each for each in finals)]
    for line in columns.of("total"):
        columns.check(line, readings + columns.runs_before(line), "its uses")


def subtotals(vectors: Floats, rounding: Rounding) -> list[int]:
    """The rows of `vectors` that are the sum of two or more right before or after them."""
    found: list[int] = []
    if len(vectors) < 3:
        return found
    sums = vectors.sum(axis=-1)
    for at in np.argsort(np.abs(sums)).tolist():  # the inner ones of nested subtotals first
        for run in (np.arange(at + 1, len(vectors)), np.arange(at)[::-1]):
            run = run[~np.isin(run, found) & (sums[run] != 0)]
            close = rounding.agree(sums[at], np.cumsum(sums[run]), vectors.shape[1] * len(run))
            ends = (np.flatnonzero(close[1:]) + 2).tolist()
            if any(_is_sum(vectors[at], vectors[run[:end]], rounding) for end in ends):
                found.append(at)
                break
    return found


def _is_sum(whole: Floats, parts: Floats, rounding: Rounding) -> bool:
    """A mere copy of one of the parts is none."""
    if not rounding.agree(whole, parts.sum(axis=0), len(parts)).all():
        return False
    return not any(rounding.agree(whole, part, 2).all() for part in parts)


def _subsets(lines: list[Floats]) -> Iterator[Floats | int]:
    """Every sum of some of these lines, which a total may or may not include."""
    optional = [line for line in lines if line.any()][:_MOST_OPTIONAL]
    for chosen in product((0, 1), repeat=len(optional)):
        yield sum(weight * line for weight, line in zip(chosen, optional, strict=True))
