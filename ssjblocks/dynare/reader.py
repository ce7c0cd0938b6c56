"""Reading a .mod file's statements, up to its first computing command."""

import re
from collections.abc import Callable

import numpy as np

from ssjblocks.dynare.contents import Assignment, Contents, Equation, number_of, value_of
from ssjblocks.dynare.matlab import read_matlab
from ssjblocks.dynare.source import Source, Span
from ssjblocks.dynare.syntax import WORD, Statements, options_of, parse

_KINDS = {"var": "var", "varexo": "varexo", "varexo_det": "varexo", "parameters": "parameters"}
_COMPUTING = ("stoch_simul", "estimation", "calib_smoother", "simul", "perfect_foresight_setup")
_ESTIMATION = (
    "estimated_params",
    "estimated_params_init",
    "estimated_params_bounds",
    "observation_trends",
)
_IDLE = re.compile(
    r"check|resid|model_info|model_diagnostics|write_latex_\w+|collect_latex_files|rplot|dsample"
    r"|model_local_variable|save_params_and_steady_state|identification|osr_params|planner_objective"
    r"|unit_root_vars|print_bytecode_\w+"
)
_IDLE_BLOCKS = (
    "optim_weights",
    "moment_calibration",
    "irf_calibration",
    "shock_groups",
    "conditional_forecast_paths",
    "epilogue",
    "matched_moments",
    "osr_params_bounds",
)
_REFUSED = {
    r"ramsey_\w+|discretionary_policy|osr": "Write its first-order conditions as equations.",
    r"(log_)?trend_var": "Divide the trend out of the equations.",
    "external_function": "Write the function out in the file, or as a Python block.",
    "(init|hist)val_file|load_params_and_steady_state": "Write the values in the file.",
    "smoother2histval|homotopy_setup|mshocks": "Write the resulting values in the file.",
    "occbin_constraints": "Write the constraint with max, min or an mcp tag.",
    r"extended_path|perfect_foresight_with_\w+": "End the file before it, and use ssj.simulate.",
    "change_type|(var|model|estimated_params)_remove": "Edit the declarations instead.",
    "model_replace|model_options": "Edit the model block instead.",
    "(var|pac|trend_component|var_expectation)_model": "Write the expectations as equations.",
    "method_of_moments|markov_switching": "End the file before it.",
}


def read_contents(source: Source) -> Contents:
    reader = _Reader(source)
    while (span := reader.statements.next(reader.is_matlab)) is not None and reader.read(span):
        pass
    return reader.contents


class _Reader:
    def __init__(self, source: Source) -> None:
        self.statements, self.contents = Statements(source), Contents()
        self._blocks: dict[str, Callable[[str, dict[str, str], list[Span]], None]] = {
            **dict.fromkeys(
                ("initval", "endval", "histval", "steady_state_model"), self._assignments
            ),
            **dict.fromkeys(_ESTIMATION, lambda *block: self.contents.estimated.append(block)),
            **dict.fromkeys(_IDLE_BLOCKS, lambda *_: None),
            **{"model": self._model, "shocks": self._shocks, "verbatim": self._verbatim},
        }
        self._words = {
            *self._blocks,
            *_KINDS,
            *_COMPUTING,
            "steady",
            "varobs",
            "predetermined_variables",
            "perfect_foresight_solver",
            "periods",
        }

    def is_matlab(self, word: str) -> bool:
        lower = word.lower()
        dynare = lower in self._words or any(
            re.fullmatch(p, lower) for p in (_IDLE.pattern, *_REFUSED)
        )
        return not dynare and word not in self.contents.kinds

    def read(self, span: Span) -> bool:
        """Take one statement in. Returns whether to go on."""
        contents, found = self.contents, WORD.match(span.text)
        name = found[0] if found else ""
        word, rest = name.lower(), span.after(len(name))
        if name in contents.kinds and word not in self._words:
            _, shift, expression = parse(span, "assignment")
            if shift is not None:
                raise span.fault(f"'{name}' cannot be indexed here.")
            contents.numbers[name] = number_of(expression, contents.numbers, span)
        elif self.is_matlab(name) or re.match(r"\s*=", rest.text):
            read_matlab(span, contents)
        elif advice := next(
            (text for words, text in _REFUSED.items() if re.fullmatch(words, word)), None
        ):
            raise span.fault(f"{name} is not supported. {advice}")
        elif word in self._blocks:
            options, extra = options_of(rest)
            if extra.text.strip():
                raise extra.fault(f"expected ';' after {name}.")
            self._blocks[word](word, options, self.statements.until_end(span, word == "verbatim"))
        elif word in (*_KINDS, "varobs", "predetermined_variables"):
            self._declare(word, rest)
        elif word == "steady":
            contents.settings.append((word, [], dict(contents.numbers)))
        elif word == "periods":
            contents.options["periods"] = rest.text.strip()
        elif word in (*_COMPUTING, "perfect_foresight_solver"):
            options, names = options_of(rest)
            contents.command, contents.options = (
                contents.command or word,
                contents.options | options,
            )
            contents.reported = WORD.findall(names.text)
            return word == "perfect_foresight_setup" and self._solver_is_next(span)
        return True

    def _solver_is_next(self, setup: Span) -> bool:
        """Only MATLAB may stand between the set-up and the solver, whose options count too."""
        rest = "\n".join(setup.source.lines)[setup.start :]
        return re.search(r"(?im)^[^%/\n]*\bperfect_foresight_solver\b", rest) is not None

    def _declare(self, word: str, span: Span) -> None:
        contents = self.contents
        if options_of(span)[0]:
            raise span.fault(
                f"options of {word} are not supported. Write logs and trends in the equations."
            )
        for token, _, attributes in parse(span, "declarations"):
            name = str(token)
            if word not in _KINDS:
                contents.require_kind(name, ("var",), span)
                (contents.observed.append if word == "varobs" else contents.predetermined.add)(name)
            elif contents.kinds.setdefault(name, _KINDS[word]) != _KINDS[word]:
                raise span.fault(f"'{name}' is already declared with {contents.kinds[name]}.", name)
            elif attributes and "long_name" in attributes:
                contents.long_names[name] = attributes["long_name"]

    def _verbatim(self, _: str, __: dict[str, str], body: list[Span]) -> None:
        for span in body:
            read_matlab(span, self.contents)

    def _model(self, _: str, __: dict[str, str], body: list[Span]) -> None:
        contents = self.contents
        for span in body:
            if span.text.startswith("#"):
                name, _, expression = parse(span.after(1), "assignment")
                if name in contents.kinds or name in contents.locals:
                    raise span.fault(f"'{name}' is already declared.", name)
                contents.locals[str(name)] = Assignment(str(name), expression, span)
            else:
                tags, left, right = parse(span, "equation")
                residual = left if right is None else ("chain", left, "-", right)
                contents.equations.append(Equation(residual, tags or {}, span))

    def _assignments(self, word: str, options: dict[str, str], body: list[Span]) -> None:
        contents, assignments = self.contents, []
        for span in body:
            if "learnt_in" in options or (
                word == "steady_state_model" and span.text.startswith("[")
            ):
                raise span.fault(
                    "this is not supported. Use initval for guesses, and ssj.simulate for "
                    "surprises."
                )
            name, period, expression = parse(span, "assignment")
            if word != "steady_state_model":
                contents.require_kind(name, ("var", "varexo"), span)
            if (period is not None) != (word == "histval") or (
                period is not None and period not in range(-1000, 1)
            ):
                raise span.fault(
                    "expected name(period) = value in histval, with a period up to 0, and name = "
                    "value elsewhere."
                )
            assignments.append(Assignment(str(name), expression, span, int(period or 0)))
        if word == "steady_state_model":
            contents.steady_state += assignments
        else:
            contents.settings.append((word, assignments, dict(contents.numbers)))

    def _shocks(self, _: str, options: dict[str, str], body: list[Span]) -> None:
        contents, name, ranges = self.contents, "", []
        if "overwrite" in options:
            contents.deviations, contents.pairs, contents.paths = {}, {}, []
        for span in body:
            found = re.match(
                r"(?i)(var|corr)\s+(\w+)\s*(?:,\s*(\w+)\s*)?(=|$)|(stderr|periods|values)\b",
                span.text,
            )
            if found is None or (found[5] and not name) or options.keys() - {"overwrite"}:
                raise span.fault(
                    "expected var, corr, stderr, periods or values, in a plain shocks block."
                )
            word, rest = (found[1] or found[5]).lower(), span.after(found.end())
            for each in filter(None, found.group(2, 3)):
                contents.require_kind(each, ("varexo", "var"), span)
            name = found[2] or name
            if word == "periods":
                if not re.fullmatch(r"([\s,]*\d{1,6}(\s*:\s*\d{1,6})?(?!\d))+", rest.text):
                    raise rest.fault("expected periods below a million, such as 1, 3:5.")
                ranges = [
                    (int(a), int(b or a))
                    for a, b in re.findall(r"(\d+)(?:\s*:\s*(\d+))?", rest.text)
                ]
            elif word == "values":
                self._path(name, ranges, rest)
            elif word == "stderr" or found[4]:
                size = number_of(parse(rest, "expression"), contents.numbers, rest)
                if found[3]:
                    contents.pairs[min(name, found[3]), max(name, found[3])] = word, size
                elif word == "corr" or not (abs(size) if word == "stderr" else size) >= 0:
                    raise rest.fault(f"this is not a possible size for '{name}'.")
                else:
                    contents.deviations[name] = abs(size) if word == "stderr" else size**0.5

    def _path(self, name: str, ranges: list[tuple[int, int]], span: Span) -> None:
        self.contents.require_kind(name, ("varexo",), span)
        values = [value_of(item, self.contents.numbers, span) for item in parse(span, "values")]
        if len(values) != len(ranges):
            raise span.fault(
                f"'{name}' has {len(ranges)} ranges of periods, but {len(values)} values."
            )
        for (first, last), levels in zip(ranges, values, strict=True):
            if not 1 <= first <= last or np.size(levels) not in (1, last - first + 1):
                raise span.fault(f"the values of '{name}' do not fit periods {first}:{last}.")
            self.contents.paths.append((name, first, last, levels, span))
