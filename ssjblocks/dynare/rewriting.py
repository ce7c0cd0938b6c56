"""From the equations as written to those that are solved: timing, trends and external functions."""

from typing import Any

from ssjblocks.dynare.language.contents import Contents, Trend
from ssjblocks.dynare.language.expressions import LONGEST_SHIFT, mentioned, require_readable
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.matlab.evaluation import blaming
from ssjblocks.dynare.matlab.functions import BUILT_IN
from ssjblocks.dynare.matlab.interpreter import Files, Interpreter
from ssjblocks.dynare.matlab.tracing import Steps, Tape, expression_of
from ssjblocks.dynare.matlab.values import Unknown

_MOST_ADDED = 200_000
_ANY_VALUE = 0.5


class Rewriter:
    """With `ties`, a maximum or minimum takes the slope of its second argument at a tie."""

    def __init__(self, contents: Contents, files: Files, ties: bool = False) -> None:
        self._contents, self._files, self._ties = contents, files, ties
        self._known = dict.fromkeys(contents.kinds)
        self._externals = {name for name in contents.externals if name not in BUILT_IN}
        self._added = 0
        #: The `#` definitions and the steps of external functions, in order.
        self._steps: dict[str, tuple[int, Any]] = {}
        #: Past expectations that have been made variables, with what each equals.
        self.expectations: dict[str, Any] = {}
        for trend in contents.trends.values():
            require_readable(trend.expression, self._known, trend.span, self._externals)
        for name, (expression, span) in contents.locals.items():
            self._define(name, self.rewritten(expression, span))
            self._known[name] = None

    def rewritten(self, expression: Any, span: Span) -> Any:
        require_readable(expression, self._known, span, self._externals)
        with blaming(span):
            return self._at(expression, 0)

    def steps_for(self, expression: Any) -> tuple[Steps, list[str]]:
        """The definitions that a rewritten expression needs, and the other names in it all."""
        needed = mentioned([expression])
        for name in (pending := list(needed)):
            more = mentioned([self._steps[name][1]]) if name in self._steps else {}
            pending += [each for each in more if each not in needed]
            needed |= more
        steps = sorted((*self._steps[name], name) for name in needed if name in self._steps)
        return [(name, own) for _, own, name in steps], [x for x in needed if x not in self._steps]

    def _define(self, name: str, expression: Any) -> None:
        self._steps[name] = len(self._steps), expression

    def _at(self, expression: Any, shift: int) -> Any:
        """The expression `shift` periods later."""
        self._added += bool(shift)
        if self._added > _MOST_ADDED:
            raise ValueError(f"diff and trends add more than the limit of {_MOST_ADDED:,} terms")
        if isinstance(expression, float):
            return expression
        if isinstance(expression, str):
            return self._name(expression, shift)
        kind, first, *rest = expression
        if kind == "call":
            return self._call(first, rest, shift)
        parts = enumerate([first, *rest])
        return self._as_ratios((kind, *(x if at % 2 else self._at(x, shift) for at, x in parts)))

    def _as_ratios(self, chain: Any) -> Any:
        """`log(x) - log(x_ss)` as the log of a ratio, which Dynare's complex logs make of it."""
        if len(chain) != 4 or chain[2] != "-" or not all(map(_is_a_log, chain[1::2])):
            return chain
        level, base = chain[1][2], chain[3][2]
        is_steady = isinstance(base, tuple) and base[:2] == ("call", "steady_state")
        if is_steady or (isinstance(base, str) and self._contents.kinds.get(base) == "parameters"):
            return ("call", "log", ("chain", level, "/", base))
        return chain

    def _call(self, name: str, arguments: list[Any], shift: int) -> Any:
        if name in self._known:
            return self._name(name, shift + int(arguments[0]))
        word, last = name.lower(), arguments[-1]
        if name in self._externals:
            return self._external(name, [self._at(each, shift) for each in arguments])
        if word == "diff":
            return ("chain", self._at(last, shift), "-", self._at(last, shift - 1))
        if word == "expectation":
            return self._expected(int(arguments[0]), last, shift)
        word = f"@{word}" if self._ties and word in ("max", "min") else word
        shift = 0 if word == "steady_state" else shift
        return ("call", word, *(self._at(each, shift) for each in arguments))

    def _name(self, name: str, shift: int) -> Any:
        contents, kind = self._contents, self._contents.kinds.get(name)
        if name in contents.locals and shift:
            return self._at(contents.locals[name].expression, shift)
        if kind == "trend_var":
            return self._trend(contents.trends[name], shift)
        # A predetermined variable is dated by when it is used; here, by when it is chosen.
        if name in contents.predetermined:
            shift -= 1
        if abs(shift) > LONGEST_SHIFT:
            raise ValueError(f"'{name}' is shifted beyond the limit of {LONGEST_SHIFT} periods")
        dated = ("call", name, float(shift)) if shift and kind else name
        if (trend := contents.trends.get(name)) is None:
            return dated
        return ("chain", dated, "+" if trend.is_in_logs else "*", self._at(trend.expression, shift))

    def _trend(self, trend: Trend, shift: int) -> Any:
        """Today's trend is taken as the unit."""
        unit, later, earlier = (0.0, "+", "-") if trend.is_in_logs else (1.0, "*", "/")
        parts: list[Any] = [unit]
        for period in range(min(shift, 0) + 1, max(shift, 0) + 1):
            parts += [earlier if shift < 0 else later, self._at(trend.expression, period)]
        return ("chain", *parts)

    def _expected(self, date: int, expression: Any, shift: int) -> Any:
        if self._contents.planner is None:
            return ("call", "expectation", float(date + shift), self._at(expression, shift))
        # A planner's promises work through such an expectation, so it needs a multiplier.
        inner = self._at(expression, -date)
        name = f"AUX_EXPECT_{len(self.expectations) + 1}"
        self.expectations[name] = inner
        return ("call", name, float(date + shift))

    def _external(self, name: str, arguments: list[Any]) -> Any:
        if (script := self._files.script(name)) is None:
            raise ValueError(
                f"there is no file '{name}.m' beside the model. Write the function out in the "
                "file, or as a Python block"
            )
        tape = Tape(f"#{len(self._steps)}.")
        given = [tape.record(each, _ANY_VALUE) for each in arguments]
        found = Interpreter(self._files, {}, {}).call(script, *given)[0]
        if tape.guards or isinstance(found, Unknown):
            raise ValueError(
                f"'{name}.m' is more than a formula. Write it out in the file, or as a Python block"
            )
        for step in tape.steps:
            self._define(*step)
        return expression_of(found)


def _is_a_log(expression: Any) -> bool:
    return isinstance(expression, tuple) and expression[:2] in (("call", "log"), ("call", "ln"))
