"""Finding the names of what a block's function returns."""

import ast
import inspect
from collections.abc import Callable, Iterator
from typing import Any

from ssjblocks.errors import ModelError

_USE_A_DICT = 'Return a dict, as in return {"Y": Y, "r": r}.'


def returned_names(function: Callable[..., Any]) -> tuple[str, ...]:
    """Read `return Y, r` from the function's source."""
    found = {_names(node) for node in _returns(_definition(function))}
    if len(found) != 1:
        raise ModelError("its return statements must all give the same names.")
    names = found.pop()
    code = inspect.unwrap(function).__code__
    if not set(names) <= {*code.co_varnames, *code.co_cellvars, *code.co_freevars, *code.co_names}:
        raise ModelError("its source file has changed since it was imported. Import it again.")
    return names


def _definition(function: Callable[..., Any]) -> ast.AST:
    try:
        source = inspect.getsource(function)
        # Nesting keeps the indentation valid, which dedenting does not with multi-line strings.
        tree = ast.parse(f"if True:\n{source}" if source[0].isspace() else source)
    except (OSError, TypeError, SyntaxError):
        tree = ast.parse("")
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and function.__name__ != "<lambda>":
            return node
    raise ModelError(f"it has no source text to read its output names from. {_USE_A_DICT}")


def _returns(parent: ast.AST) -> Iterator[ast.Return]:
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, ast.Return):
            yield node
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.expr):
            yield from _returns(node)


def _names(statement: ast.Return) -> tuple[str, ...]:
    value = statement.value
    items = value.elts if isinstance(value, ast.Tuple | ast.List) else [value]
    names = tuple(item.id for item in items if isinstance(item, ast.Name))
    if len(names) < len(items):
        raise ModelError(
            f"'{ast.unparse(statement)}' does not name its outputs. Assign each to a name first "
            f"and return the names. Or: {_USE_A_DICT}"
        )
    return names
