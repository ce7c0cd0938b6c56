"""MATLAB's statements. Arithmetic is worked out, the harmless is skipped, and the rest refused."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from ssjblocks.dynare.language import table
from ssjblocks.dynare.language.places import MEGABYTES, beside
from ssjblocks.dynare.language.source import Source, Span
from ssjblocks.dynare.language.statements import Branch, Control, Node, Statement, leaves, nested
from ssjblocks.dynare.language.syntax import WORD, Statements
from ssjblocks.dynare.language.table import HARMLESS_MATLAB, is_harmless
from ssjblocks.dynare.matlab import parsing, values
from ssjblocks.dynare.matlab.evaluation import Budget, Linked, Stop, Workspace, blaming
from ssjblocks.dynare.matlab.stored import TABLES, read_mat, read_table
from ssjblocks.dynare.matlab.values import Unknown
from ssjblocks.errors import ModelError
from ssjblocks.files.text import decode, read_bytes

Function = Callable[..., list[Any]]

_DEEPEST_CALLS = 20
_TARGETS = re.compile(r"(?:\[([^\]=]*)\]|([A-Za-z]\w*)(?:\s*[.({][^=]*)?)\s*=(?!=)")
_SIGNATURE = re.compile(r"(?:(\[[^\]]*\]|\w+)\s*=)?\s*(\w+)\s*(?:\(([^)]*)\))?")
# Code that calls these can change the model from inside an assignment.
_REACHES_IN = re.compile(
    r"\b(eval[cn]?|evalin|assignin|feval|run|set_param_value|set_shock_stderr_value|dynare)\s*\("
)
_OPTION = re.compile(r"options_\.([\w.]+)(?:\([^=]*\))?\s*=(?!=)")
_JUMPS = ("break", "continue", "return")


class _Jump(Exception):
    pass


class Files:
    """The .m and .mat files beside a model. Each is read once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._scripts: dict[str, list[Node] | None] = {}
        self._stored: dict[str, dict[str, Any]] = {}

    def script(self, name: str) -> list[Node] | None:
        if name not in self._scripts:
            path = beside(self.folder, name.removesuffix(".m"), [".m"])
            self._scripts[name] = read_script(path) if path else None
        return self._scripts[name]

    def stored(self, name: str) -> dict[str, Any]:
        if name not in self._stored:
            whole = name if name.endswith((".mat", *TABLES)) else f"{name}.mat"
            if (path := beside(self.folder, whole)) is None:
                raise ValueError(f"there is no file '{whole}' to load")
            self._stored[name] = read_table(path) if whole.endswith(TABLES) else read_mat(path)
        return self._stored[name]


def read_script(path: Path) -> list[Node]:
    text, _ = decode(read_bytes(path, MEGABYTES), str(path))
    return nested(iter(Statements(Source.of(text, str(path)), is_matlab=True).next, None))


class Interpreter:
    """One workspace. `functions` are Dynare's own, and `shared` its structures."""

    def __init__(
        self,
        files: Files,
        shared: Mapping[str, Any],
        functions: Mapping[str, Function],
        caller: "Interpreter | None" = None,
    ) -> None:
        self._files = files
        self._shared = shared
        self._functions = dict(functions)
        self._depth: int = caller._depth + 1 if caller else 0
        self.workspace = Workspace(dict(shared), self._find, caller.budget if caller else Budget())
        self.skipped: dict[Span, None] = {}

    @property
    def budget(self) -> Budget:
        return self.workspace.budget

    def run(self, nodes: Sequence[Node]) -> Iterator[Statement]:
        """Go through the nodes, and hand out each of Dynare's statements as it is reached."""
        try:
            yield from self._block(nodes)
        except _Jump:
            return

    def run_alone(self, nodes: Sequence[Node]) -> None:
        """The same for MATLAB's own files, in which a statement can only be a fault of nesting."""
        for statement in self.run(nodes):
            raise statement.fault or statement.span.fault("this is not MATLAB.")

    def call(self, script: list[Node], *arguments: Any, name: str | None = None) -> list[Any]:
        """The outputs of the function that a file starts with, or of a later one."""
        defined = {_signature(each)[1]: each for each in script if _is_a_function(each)}
        function: Any = defined[name] if name else next(iter(script), None)
        if not _is_a_function(function) or self._depth > _DEEPEST_CALLS:
            raise ValueError("this is no function, or calls nest too deeply")
        outputs, _, inputs = _signature(function)
        inner = Interpreter(self._files, self._shared, self._functions, self)
        inner.workspace.variables.update(zip(inputs, arguments, strict=False))
        inner._functions |= {each: partial(inner.call, script, name=each) for each in defined}
        inner.run_alone(function.branches[0].body)
        lacking = Unknown("the function does not set it")
        return [inner.workspace.variables.get(output, lacking) for output in outputs]

    def _find(self, name: str) -> Function | None:
        if name == "load":
            return self._load
        if name == "eval":
            return lambda text: [self.workspace.value(parsing.expression(self._as_text(text)))]
        if name in self._functions:
            return self._functions[name]
        script = self._files.script(name)
        return partial(self.call, script) if script else None

    def _load(self, file: str, *names: str) -> list[Any]:
        found = self._loaded(file, names)
        return list(found.values()) if file.endswith(TABLES) else [found]

    def _block(self, nodes: Sequence[Node]) -> Iterator[Statement]:
        for node in nodes:
            if isinstance(node, Statement):
                with blaming(node.span):
                    self.budget.spend(10 * (1 + len(node.body)))
                yield node
            elif isinstance(node, Span):
                self._statement(node)
            elif not _is_a_function(node):
                yield from self._control(node)

    def _control(self, control: Control) -> Iterator[Statement]:
        rounds = self._rounds(control)
        while True:
            try:
                body = next(rounds, None)
            except Stop:
                raise
            except ModelError as error:
                self._pass_over(control, error)
                return
            if body is None:
                return
            try:
                yield from self._block(body)
            except _Jump as jump:
                if jump.args[0] == "return" or control.branches[0].word not in ("for", "while"):
                    raise
                if jump.args[0] == "break":
                    return

    def _rounds(self, control: Control) -> Iterator[Sequence[Node]]:
        """Each body to go through, in turn."""
        first, *others = control.branches
        with blaming(control.span):
            if first.word == "try":
                yield first.body
            elif first.word == "while":
                while (body := self._if_it_holds(first)) is not None:
                    yield body
            elif first.word == "switch":
                value = self.workspace.value(parsing.expression(first.head))
                yield next((each.body for each in others if self._is_the_case(each, value)), [])
            elif first.word == "if":
                bodies = map(self._if_it_holds, control.branches)
                yield next((body for body in bodies if body is not None), [])
            else:
                yield from self._loop(first)

    def _if_it_holds(self, branch: Branch) -> Sequence[Node] | None:
        if branch.word == "else":
            return branch.body
        condition, rest = parsing.leading(branch.head)
        self.budget.spend(len(branch.head.text))
        if not values.is_true(self.workspace.value(condition)):
            return None
        return [rest, *branch.body] if rest.text else branch.body

    def _is_the_case(self, branch: Branch, value: Any) -> bool:
        if branch.word == "otherwise":
            return True
        case = self.workspace.value(parsing.expression(branch.head))
        plain = [x if isinstance(x, str) else values.number(x) for x in (value, *_listed(case))]
        return plain[0] in plain[1:]

    def _loop(self, branch: Branch) -> Iterator[Sequence[Node]]:
        head = branch.head
        head = head.part(1, len(head.text) - 1) if head.text.startswith("(") else head
        (target,), source = parsing.statement(head)
        items = self.workspace.value(source)
        is_cell = isinstance(items, list)
        for item in items if is_cell else values.matrix(items).T:
            self.budget.spend(2)
            self.workspace.assign(target or (), [item] if is_cell else values.tidied(item[:, None]))
            yield branch.body

    def _pass_over(self, control: Control, error: ModelError) -> None:
        """Skip a block whose course is not known, if it can only set helpers or show things."""
        for leaf in leaves([control]):
            if not isinstance(leaf, Span) or not (
                self._is_harmless(leaf, "error") or self._gives_up(leaf, error)
            ):
                raise _refusal(control.span, error)
        self.skipped[control.span] = None

    def _statement(self, span: Span) -> None:
        if span.text in _JUMPS:
            raise _Jump(span.text)
        if self._is_harmless(span):
            self.skipped[span] = None
            return
        try:
            with blaming(span):
                self.budget.spend(2)
                self._carry_out(span)
        except Stop:
            raise
        except ModelError as error:
            if not self._gives_up(span, error):
                raise _refusal(span, error) from None
            self.skipped[span] = None

    def _is_harmless(self, span: Span, *others: str) -> bool:
        return self._only_shows(span, others) and not _REACHES_IN.search(span.text)

    def _only_shows(self, span: Span, others: tuple[str, ...]) -> bool:
        if option := _OPTION.match(span.text):
            return is_harmless(option[1].lower())
        word = _first_word(span)
        if word in self.workspace.variables:
            return not _TARGETS.match(span.text)
        return word in (*HARMLESS_MATLAB, *others) and not re.match(r"\w+\s*=", span.text)

    def _gives_up(self, span: Span, error: ModelError) -> bool:
        """Mark what an assignment sets as not known, if that is all that it can change."""
        found, variables = _TARGETS.match(span.text), self.workspace.variables
        names = re.findall(r"(?<![\w.])[A-Za-z]\w*", found[1] or found[2] or "") if found else []
        if not names or _REACHES_IN.search(span.text):
            return False
        if any(isinstance(variables.get(name), Linked) for name in names):
            return False
        variables.update(dict.fromkeys(names, Unknown(str(error))))
        return True

    def _carry_out(self, span: Span) -> None:
        word, workspace = _first_word(span), self.workspace
        if re.fullmatch(r"\w+(\s+[^\s(=].*)?", span.text) and word not in workspace.variables:
            self._command(word, [each.strip("'\"") for each in span.text.split()[1:]], span)
            return
        targets, value = parsing.statement(span)
        if targets:
            for target, new in zip(targets, workspace.outputs(value, len(targets)), strict=True):
                if target is not None:
                    workspace.assign(target, new)
        elif value[:2] != ("index", ("name", word)):
            workspace.value(value)
        elif word == "error":
            raise Stop(str(span.fault(f"the file stops itself: {span.text[:200]}")))
        else:
            self._command(word, [workspace.value(each) for each in value[2]], span)

    def _command(self, word: str, arguments: list[Any], span: Span) -> None:
        variables = self.workspace.variables
        if word == "load":
            variables.update(self._loaded(arguments[0], arguments[1:]))
        elif word in ("clear", "clearvars"):
            self._clear(arguments)
        elif word == "eval":
            (target,), value = parsing.statement(self._as_text(*arguments))
            self.workspace.assign(target or (), self.workspace.value(value))
        elif word == "assignin" and self._depth and arguments[0] == "base":
            self.skipped[span] = None
        elif word in self._functions:
            self._functions[word](*arguments)
        elif (script := self._files.script(arguments[0] if word == "run" else word)) is None:
            if word in (*table.COMMANDS, *table.SETTING_BLOCKS):
                raise ValueError(f"it is Dynare's. {table.REST_OF_THE_LINE.rstrip('.')}")
            raise ValueError("it is no statement that is known here")
        elif script and _is_a_function(script[0]):
            self.call(script, *arguments)
        elif self._depth > _DEEPEST_CALLS:
            raise RecursionError
        else:
            self._depth += 1
            self.run_alone(script)
            self._depth -= 1

    def _as_text(self, given: str | list[str]) -> Span:
        """Files copy values by name through `eval`. Its text is parsed as plain arithmetic too."""
        text = "".join(given).rstrip("; ")
        self.budget.spend(len(text) // 4)
        return Span(Source.of(text, "the text given to eval"), 0, text)

    def _loaded(self, file: str, names: Sequence[str]) -> dict[str, Any]:
        stored = self._files.stored(file)
        self.budget.spend(len(stored))
        wanted = [name for name in names if not name.startswith("-")] or ["*"]
        found = {k: v for k, v in stored.items() if any(fnmatchcase(k, each) for each in wanted)}
        if not found.keys().isdisjoint(self._shared):
            raise ValueError(f"'{file}' holds Dynare's own results, which cannot be loaded here")
        return found

    def _clear(self, names: list[str]) -> None:
        variables = self.workspace.variables
        patterns = ["*"] if not names or names[0] in ("all", "-all", "variables") else names
        if not any(pattern.startswith("-") for pattern in patterns):
            for name in [name for name in variables if name not in self._shared]:
                if any(fnmatchcase(name, pattern) for pattern in patterns):
                    del variables[name]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _first_word(span: Span) -> str:
    found = WORD.match(span.text)
    return found[0] if found else ""


def _is_a_function(node: Node | None) -> bool:
    return isinstance(node, Control) and node.branches[0].word == "function"


def _signature(function: Any) -> tuple[list[str], str, list[str]]:
    """Its outputs, its name and its inputs."""
    found = _SIGNATURE.match(function.branches[0].head.text)
    if found is None:
        raise function.span.fault("expected the name of a function.")
    return WORD.findall(found[1] or ""), found[2], re.findall(r"\w+|~", found[3] or "")


def _refusal(span: Span, cause: ModelError) -> ModelError:
    reason = str(cause).removeprefix(f"{span.place}: ")
    return span.fault(
        f"'{span.text.splitlines()[0][:40]}' could change the result, and cannot be worked out "
        f"here: {reason} Write its effect as plain assignments, or remove it and pass the "
        "values from Python."
    )
