"""A compiled model's graph as Dynare equations."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.expressions import ops
from ssjblocks.errors import ModelError
from ssjblocks.solvers.compiling.program import Program, joined

_FORMS = {
    ops.ADD: "({} + {})",
    ops.SUB: "({} - {})",
    ops.MUL: "({}*{})",
    ops.DIV: "({}/{})",
    ops.POW: "({}^{})",
    ops.MAX: "max({}, {})",
    ops.MIN: "min({}, {})",
    ops.LESS: "({} < {})",
    ops.LESS_EQUAL: "({} <= {})",
    ops.EQUAL: "({} == {})",
    **{
        getattr(ops, name.upper()): name + "({})"
        for name in ("exp", "log", "sqrt", "abs", "sign", "sin", "cos", "tan", "erf")
    },
    ops.ARCSIN: "asin({})",
    ops.ARCCOS: "acos({})",
    ops.ARCTAN: "atan({})",
    ops.NDTR: "normcdf({})",
    ops.EXPM1: "(exp({}) - 1)",
    ops.LOG1P: "log(1 + {})",
    ops.ERFC: "(1 - erf({}))",
    ops.COPY: "{}",
    ops.SINH: "((exp({0}) - exp(-{0}))/2)",
    ops.COSH: "((exp({0}) + exp(-{0}))/2)",
    ops.TANH: "(1 - 2/(exp(2*{}) + 1))",
    ops.GATE: "(({} != 0)*{})",
}
# Dynare and MATLAB keep these for themselves, in any case of letters.
_WORDS = """
abs acos adl all ar asin atan block bounds break bytecode case catch cbrt chain change_type check
coefficients conditional_forecast constants continue corr cos cutoff data datafile deflator diff
discount discretionary_policy domain drop dsample dynamic dynasave dynatype else elseif end endval
epilogue equation erf erfc estimation exclusion exp expectation extended_path file filename for
forecast function global graph growth histval horizon identification if inf init initval instruments
irf lag linear ln log log10 log_trend_var m_ markov_switching max mean median method mfs min mode
model model_info mshocks name nan nobs normcdf normpdf observation_trends ones oo_ optim_weights
options options_ order osr osr_params otherwise output pac_model parameters params periods
persistent planner_objective prefilter prior ramsey_model ramsey_policy regime regimes relative_irf
replic resid restriction return rplot sbvar scale seed set_time shape shift shock_decomposition
shock_groups shocks sigma_e sign simul sin sqrt static std stderr stdev steady steady_state
stoch_simul svar switch tan tex time trend trend_var truncate try type unit_root_vars upper values
var var_model varexo varexo_det varexobs variance varobs verbatim weights while y_ zeros
"""
_RESERVED = frozenset(_WORDS.split())
_ALWAYS_NUMBERED = ("aux", "term")
_LONGEST_NAME = 55  # which leaves room for a number, within MATLAB's 63 letters
# A longer expression becomes a local definition, and sooner if several others read it.
_LONGEST_TEXT, _LONGEST_SHARED_TEXT = 300, 60


class Printer:
    """Names every variable legally, and writes an equation for each."""

    def __init__(self, program: Program, values: Floats, shocked: Collection[int]) -> None:
        self.program, self.values, graph = program, values, program.graph
        self.names: dict[int, str] = {}
        self._taken: set[str] = set()
        lagged_inputs = np.intersect1d(program.tracked, program.inputs)
        self.exogenous = [n for n in program.inputs.tolist() if n in shocked or n in lagged_inputs]
        self.parameters = [n for n in program.inputs.tolist() if n not in self.exogenous]
        targets = program.gather(program.wiring.targets)
        self.variables = np.setdiff1d(program.named, joined([program.inputs, targets])).tolist()
        self._moves = graph.dependents(joined([program.unknowns, np.array(self.exogenous, int)]))
        for node in program.named.tolist():
            if node not in targets:
                self._name(node, program.label(node))
        # Dynare shifts only variables, and takes steady_state of none but the endogenous ones.
        self._copies = {}
        for node in np.flatnonzero(np.isin(graph.op, (ops.LAG, ops.LEAD, ops.TERMINAL))).tolist():
            inner, op = int(graph.a[node]), graph.op[node]
            chained = graph.op[inner] == op != ops.TERMINAL
            if op == ops.TERMINAL and inner in self.exogenous:
                self._copies[node] = inner
                self.variables.append(self._name(node, f"{self.names[inner]}_level"))
            elif (
                inner not in self.names
                and not chained
                and (self._moves[inner] or op != ops.TERMINAL)
            ):
                self.variables.append(self._name(inner, "aux"))
        self._uses = np.bincount(
            joined([graph.a[graph.a >= 0], graph.b[graph.b >= 0]]), minlength=len(graph)
        )
        # Under risk a variable that reads a lead is an expectation, which inlining would undo.
        for node in np.unique(joined([*program.definitions.values()])).tolist():
            if node not in self.names and self._uses[node] > 1 and self._moves[node]:
                self.variables.append(self._name(node, "aux"))

    def equations(self) -> list[str]:
        """Local definitions, then the tagged equations."""
        program = self.program
        lines = []
        text = dict[int, str]()
        graph, defined = program.graph, {}
        for node in range(len(graph)):
            own = self._expression(node, text) if graph.op[node] != ops.LEAF else self._number(node)
            if node in self._copies:
                defined[node] = self.names[self._copies[node]]
                own = f"steady_state({self.names[node]})"
            elif node in self.names:
                defined[node] = own
                own = self.names[node]
            elif len(own) > (_LONGEST_SHARED_TEXT if self._uses[node] > 1 else _LONGEST_TEXT):
                name = self._fresh("term")
                lines.append(f"# {name} = {own};")
                own = name
            text[node] = own
        unknown = set(program.unknowns.tolist())
        for node in self.variables:
            if node not in unknown:
                lines.append(
                    self._tagged(node, self.names[node], f"{self.names[node]} = {defined[node]}")
                )
        for node in program.residuals.tolist():
            lines.append(self._tagged(node, program.equation_label(node), f"{text[node]} = 0"))
        return lines

    def _tagged(self, node: int, name: str, equation: str) -> str:
        block = self.program.block_of(self.program.equation_of.get(node, node))
        return f"[name='{plain(name)}', from_block='{plain(block)}']\n{equation};"

    def _expression(self, node: int, text: dict[int, str]) -> str:
        graph = self.program.graph
        op, a, b = (int(each[node]) for each in (graph.op, graph.a, graph.b))
        if op == ops.INITIAL:
            return self._number(node)
        if op == ops.TERMINAL:
            return f"steady_state({text[a]})" if self._moves[a] else text[a]
        if op in (ops.LAG, ops.LEAD):
            shift = 1
            while a not in self.names:
                a, shift = int(graph.a[a]), shift + 1
            return f"{self.names[a]}({shift if op == ops.LEAD else -shift:+d})"
        if op == ops.GATE and not self._moves[a]:
            # Dynare has no way to skip a branch, and the other one may not be a number.
            return text[b] if self.values[a] else "0"
        if op not in _FORMS:
            if not self._moves[node]:
                return self._number(node)
            raise ModelError(
                f"block '{self.program.block_of(node)}' uses floor, ceil or ndtri, which Dynare "
                f"lacks."
            )
        return _FORMS[op].format(text[a], text.get(b, ""))

    def _number(self, node: int) -> str:
        value = float(self.values[node])
        return f"({value!r})" if value < 0 else repr(value)

    def _name(self, node: int, label: str) -> int:
        self.names[node] = self._fresh(label)
        return node

    def _fresh(self, label: str) -> str:
        name = base = _legal(label)
        count = len(self._taken) if base in _ALWAYS_NUMBERED else 1
        while (
            name in self._taken
            or name in _ALWAYS_NUMBERED
            or (name != label and name in self.program.nodes)
        ):
            count += 1
            name = f"{base}{count}"
        self._taken.add(name)
        return name


def plain(text: str) -> str:
    """Text with nothing in it that Dynare, its macros or MATLAB would act on."""
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w ,.:()\[\]+-]", "_", text).replace("...", "_")


def _legal(label: str) -> str:
    spelt = plain("".join(map(_spelt_out, label)))
    name = re.sub(r"\W+", "_", spelt.removesuffix("]"))[:_LONGEST_NAME]
    if not re.match("[A-Za-z]", name) or name.upper().startswith("AUX_"):
        name = f"x{name}"
    return f"{name}_" if name.lower() in _RESERVED else name


def _spelt_out(letter: str) -> str:
    """A Greek letter by its name, and any other as it is."""
    name = unicodedata.name(letter, "")
    return name.split()[-1].lower() if "GREEK" in name else letter
