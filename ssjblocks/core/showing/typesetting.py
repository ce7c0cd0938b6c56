"""A block's equations as LaTeX, from a trace of the block alone."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.functions import OPERATION_NAMES
from ssjblocks.core.expressions.recorder import Nodes, Recorder
from ssjblocks.core.expressions.var import Var, placeholders
from ssjblocks.core.showing.symbols import constant, in_mathematics, symbol, width

# The widths beyond which a line breaks, a part gets a name, and so does a part that is used twice.
_LINE, _PART, _SHARED = 72, 56, 24
_DEEPEST = 100  # nested operations that are written in one go
# How tightly an expression holds together.
_RELATION, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_RELATIONS = {ops.LESS: "<", ops.LESS_EQUAL: r"\le", ops.EQUAL: "="}
_ENCLOSED = {
    ops.SQRT: r"\sqrt{%s}",
    ops.ABS: r"\left|%s\right|",
    ops.FLOOR: r"\lfloor %s \rfloor",
    ops.NDTR: r"\Phi\left(%s\right)",
    ops.NDTRI: r"\Phi^{-1}\left(%s\right)",
}

Trace = Callable[[dict[str, Var]], Mapping[str, Any]]


def equations(
    trace: Trace,
    inputs: Mapping[str, str],
    outputs: Mapping[str, str],
    targets: Collection[str],
    function: Any,
) -> list[str]:
    """`inputs` and `outputs` map the names that the block was written with to those shown."""
    recorder = _Noting()
    leaves = placeholders(recorder, inputs)
    results, steps = _with_local_names(trace, leaves, function)
    writer = _Writer(recorder)
    for own, var in leaves.items():
        writer.names[int(var.nodes)] = symbol(inputs[own])
    shown = {*inputs.values(), *outputs.values()}
    lift = Var(recorder, recorder.constant(0.0)).lift
    named = [(name, lift(results[own])) for own, name in outputs.items()]
    taken = {node for _, var in named for node in np.ravel(var.nodes).tolist()}
    for name, var in steps.items():
        if (
            isinstance(var, Var)
            and name not in shown
            and name not in outputs
            and taken.isdisjoint(np.ravel(var.nodes))
        ):
            named.append((name, var))
    rows = []
    for name, var in named:
        for label, node in zip(
            var.axes.element_names(""), np.ravel(var.nodes).tolist(), strict=True
        ):
            left = symbol(name) + (rf"\mathrm{{{in_mathematics(label)}}}" if label else "")
            if name in outputs.values() or (
                recorder.op[node] > ops.INITIAL and node not in writer.names
            ):
                rows.append((node, "0" if name in targets else left))
            if name not in targets and recorder.op[node] != ops.LEAF:
                writer.names.setdefault(node, left)
    for node, left in sorted(rows):
        writer.define(node, left)
    return writer.rows


def _with_local_names(
    trace: Trace, leaves: dict[str, Var], function: Any
) -> tuple[Mapping[str, Any], dict[str, Any]]:
    """Trace, and see what the function called its steps as it returns."""
    found: dict[str, Any] = {}

    def watch(frame: Any, event: str, _: Any) -> None:
        if event == "return" and frame.f_code is getattr(function, "__code__", None):
            found.update(frame.f_locals)

    earlier = sys.getprofile()
    if earlier is not None:  # a profiler is running, and must not be displaced
        return trace(leaves), found
    sys.setprofile(watch)
    try:
        return trace(leaves), found
    finally:
        sys.setprofile(None)


class _Noting(Recorder):
    def __init__(self) -> None:
        super().__init__()
        self.notes: dict[int, tuple[str, Any]] = {}

    def noted(self, nodes: Nodes, action: str, detail: Any) -> Nodes:
        new = self.append(ops.COPY, nodes)
        self.notes |= dict.fromkeys(np.ravel(new).tolist(), (action, detail))
        return new


class _Writer:
    """A name alone is today's value; only other dates get an index."""

    def __init__(self, recorder: _Noting) -> None:
        self._recorder = recorder
        self._uses = Counter([*recorder.a, *recorder.b])
        self._parts = 0
        self.names: dict[int, str] = {}
        self.rows: list[str] = []

    def define(self, node: int, left: str) -> None:
        self._name_deep_parts(node)
        recorder = self._recorder
        own = self.names.get(node, left) == left
        terms = []
        rest = node
        while recorder.op[rest] in (ops.ADD, ops.SUB) and (
            own if rest == node else rest not in self.names
        ):
            terms.append(self._last_term(rest))
            rest = recorder.a[rest]
        if rest == node and own and recorder.op[node] != ops.LEAF:
            first = self._spelt(node)[0]
        else:
            first = self._held(rest, _SUM)
        lines = [first] if first != "0" or not terms else [""]
        for term in reversed(terms):
            if width(lines[-1] + term) > _LINE:
                lines.append(r"&\quad")
            lines[-1] += " " + term
        self.rows += [f"{left} &= {lines[0]}", *lines[1:]]

    def _name_deep_parts(self, root: int) -> None:
        """Write a long chain of operations from its start, so that no recursion goes deep."""
        recorder = self._recorder
        pending = [(root, 0)]
        seen = {-1, *self.names} - {root}
        deep = []
        while pending:
            node, depth = pending.pop()
            if node not in seen:
                seen.add(node)
                if (depth + 1) % _DEEPEST == 0:
                    deep.append(node)
                pending += [(recorder.a[node], depth + 1), (recorder.b[node], depth + 1)]
        for node in sorted(deep):
            self._held(node, _RELATION)

    def _held(self, node: int, needed: int) -> str:
        """The node as an operand. A long one gets a name and a row of its own."""
        if node in self.names:
            text = self.names[node]
            return f"({text})" if needed == _ATOM and "^" in text else text
        text, strength = self._spelt(node)
        if width(text) > (_SHARED if self._uses[node] > 1 else _PART):
            self._parts += 1
            self.names[node] = rf"\Xi^{{({self._parts})}}"
            self.rows.append(f"{self.names[node]} &= {text}")
            return self._held(node, needed)
        return text if strength >= needed else rf"\left({text}\right)"

    def _last_term(self, node: int) -> str:
        """The second operand of a sum or a difference, with its sign."""
        term = self._recorder.b[node]
        if self._recorder.op[node] == ops.ADD:
            return f"+ {self._held(term, _SUM)}"
        return f"- {self._held(term, _PRODUCT)}"

    def _spelt(self, node: int) -> tuple[str, int]:
        recorder, held = self._recorder, self._held
        op, a, b = recorder.op[node], recorder.a[node], recorder.b[node]
        if op == ops.LEAF:
            if known := constant(recorder.constants[node]):
                return known, _ATOM
            digits, _, power = f"{recorder.constants[node]:.6g}".partition("e")
            if power:
                return rf"{digits} \cdot 10^{{{int(power)}}}", _SUM
            return digits.replace("inf", r"\infty"), _SUM if digits[0] == "-" else _ATOM
        if op == ops.COPY:
            return self._along_dimensions(node)
        if op <= ops.INITIAL:
            return self._dated(node)
        if op == ops.SUB and recorder.constants.get(a) == 0:
            return f"-{held(b, _PRODUCT)}", _SUM
        if op in (ops.ADD, ops.SUB):
            return f"{held(a, _SUM)} {self._last_term(node)}", _SUM
        if op in (ops.MUL, ops.GATE):
            left, right = held(a, _PRODUCT), held(b, _PRODUCT)
            words = right.startswith(r"\mathit") or re.search(r"\\mathit\{[^{}]*\}$", left)
            return left + (
                r" \cdot " if words or right.lstrip("{")[0].isdigit() else r" \, "
            ) + right, _PRODUCT
        if op == ops.DIV:
            return rf"\frac{{{held(a, _RELATION)}}}{{{held(b, _RELATION)}}}", _PRODUCT
        if op == ops.POW:
            return f"{{{held(a, _ATOM)}}}^{{{held(b, _RELATION)}}}", _POWER
        if (inner := self._denied(self._denied(node))) >= 0 and recorder.op[inner] in _RELATIONS:
            return self._held(inner, _ATOM), _ATOM
        if op in _RELATIONS:
            return (
                rf"\mathbf{{1}}\left[{held(a, _SUM)} {_RELATIONS[op]} {held(b, _SUM)}\right]",
                _ATOM,
            )
        inside = ", ".join(held(each, _RELATION) for each in (a, b) if each >= 0)
        form = _ENCLOSED.get(op, rf"\operatorname{{{OPERATION_NAMES[op]}}}\left(%s\right)")
        return form % inside, _POWER

    def _denied(self, node: int) -> int:
        """What the node compares with zero, or -1."""
        recorder = self._recorder
        is_a_denial = node >= 0 and recorder.op[node] == ops.EQUAL
        return (
            recorder.a[node]
            if is_a_denial and recorder.constants.get(recorder.b[node]) == 0
            else -1
        )

    def _dated(self, node: int) -> tuple[str, int]:
        recorder = self._recorder
        op, inner, shift = recorder.op[node], recorder.a[node], 1
        while op in (ops.LAG, ops.LEAD) and recorder.op[inner] == op and inner not in self.names:
            inner, shift = recorder.a[inner], shift + 1
        date = {
            ops.LAG: f"t-{shift}",
            ops.LEAD: f"t+{shift}",
            ops.TERMINAL: r"\mathrm{ss}",
            ops.INITIAL: r"\mathrm{initial}",
        }[op]
        if inner in self.names:
            text = self.names[inner]
        else:
            text = self._held(inner, _RELATION)
            text = text if inner in self.names else rf"\left({text}\right)"
        return f"{text}_{{{date}}}", _POWER if "^" in text else _ATOM

    def _along_dimensions(self, node: int) -> tuple[str, int]:
        (action, detail), inner = self._recorder.notes[node], self._recorder.a[node]
        if action == "mean":
            action, detail = self._recorder.notes[inner]
            action, inner = "operatorname*{mean}", self._recorder.a[inner]
        words = rf"\mathrm{{{in_mathematics(', '.join(map(str, detail)))}}}"
        if action == "sel":
            return f"{self._held(inner, _POWER)}[{words}]", _POWER
        return rf"\{action}_{{{words}}} {self._held(inner, _PRODUCT)}", _SUM
