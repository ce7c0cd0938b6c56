"""Fixing what a user's function reads from outside, so that a block made of it is a value.

A block's function is called long after it was written: when a model is first solved, typeset or
unpickled. By then a loop may have moved on, or a notebook's cell may have changed a global.
"""

import builtins
import copy
import dis
import site
import sys
import sysconfig
from collections.abc import Callable, MutableMapping, MutableSequence, MutableSet
from contextlib import suppress
from dataclasses import is_dataclass
from enum import Enum
from functools import cache, lru_cache, partial
from types import (
    CellType,
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

_PLAIN = (int, float, complex, str, bytes, type(None), np.generic, Enum)
_MODULE_NAMES = ("__builtins__", "__name__", "__package__", "__file__", "__spec__", "__loader__")
# With these, a function may read any global, under a name that its code does not show.
_READ_ANYTHING = frozenset(["globals", "eval", "exec"])
_ARRAY_LIBRARIES = ("xarray", "pandas", "scipy")
#: For each numba function, its last fixed form, which would be slow to compile again.
_COMPILED: WeakKeyDictionary[Any, tuple[bytes, Any]] = WeakKeyDictionary()

Names = frozenset[str]


def snapshot(data: Any) -> Any:
    """Numbers, in any containers, as they are now."""
    return data if type(data) is float else Capture().fixed(data)


class Capture:
    """Makes private copies of a user's data and functions. Libraries' code is left as it is."""

    def __init__(self, package: str | None = None) -> None:
        #: This package is the user's own, even if it is installed like a library.
        self._package = None if package in sys.stdlib_module_names else package
        #: Each copy, with its original, which keeps the identity in its key from being reused.
        self._made: dict[Any, tuple[Any, Any]] = {}
        #: For each name that was not yet defined, a function that tries to fix it now.
        self.pending: list[Callable[[], None]] = []

    def settle(self) -> None:
        """Fix the names that have been defined since, such as a helper further down a file."""
        waiting, self.pending = self.pending, []
        for attempt in waiting:
            attempt()

    def fixed(self, thing: Any, attributes: Names = frozenset()) -> Any:
        """`attributes` are the names that the code which holds the thing may read of it."""
        if isinstance(thing, _PLAIN):
            return thing
        if isinstance(thing, ModuleType | type):
            return self._namespace(thing, attributes)
        if id(thing) not in self._made:
            self._keep(thing, self._copied(thing, attributes))
        return self._made[id(thing)][0]

    def _keep(self, original: Any, made: Any) -> Any:
        """Note a copy before it is filled, since its parts may lead back to it."""
        self._made[id(original)] = made, original
        return made

    def _copied(self, thing: Any, attributes: Names) -> Any:
        kind, fixed = type(thing), partial(self.fixed, attributes=attributes)
        library = str(kind.__module__).partition(".")[0]
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, np.ndarray):
            return thing.copy(order="K")
        if kind is tuple or (isinstance(thing, tuple) and hasattr(kind, "_make")):
            return tuple.__new__(kind, map(fixed, thing))
        if kind is MappingProxyType:
            return MappingProxyType(fixed(dict(thing)))
        if kind is partial:
            return partial(fixed(thing.func), *fixed(thing.args), **fixed(thing.keywords))
        if kind is MethodType and self._is_users(thing.__module__):
            owner = self.fixed(thing.__self__, _names_in(thing.__func__))
            return MethodType(fixed(thing.__func__), owner)
        if library == "numba" and hasattr(thing, "targetoptions") and hasattr(thing, "py_func"):
            return self._compiled(thing)
        if library in _ARRAY_LIBRARIES and hasattr(kind, "copy"):
            return copy.deepcopy(thing)
        is_record = kind is SimpleNamespace or (is_dataclass(thing) and library != "ssjblocks")
        is_container = library in ("builtins", "collections", "array") and isinstance(
            thing, MutableMapping | MutableSequence | MutableSet
        )
        if is_record or is_container or self._is_users(kind.__module__):
            return self._object(thing, fixed)
        return thing

    def _object(self, thing: Any, fixed: Callable[[Any], Any]) -> Any:
        try:
            made = self._keep(thing, copy.copy(thing))
        except (TypeError, KeyError, RecursionError, copy.Error):  # as from its own __getattr__
            return thing
        if made is thing:
            return thing
        if isinstance(thing, dict):
            dict.update(made, {key: fixed(item) for key, item in thing.items()})
        elif isinstance(thing, list):
            made[:] = map(fixed, thing)
        state: Any = object.__getstate__(thing) if type(thing).__module__ != "builtins" else None
        for part in state if isinstance(state, tuple) else [state]:
            for name, item in (part or {}).items():
                object.__setattr__(made, name, fixed(item))
        return made

    def _function(self, function: FunctionType) -> Callable[..., Any]:
        source, closure = function.__globals__, function.__closure__ or ()
        is_users = self._is_users(source.get("__name__"))
        # A library's closure may hold a user's data, as when a shipped function makes a block.
        if not is_users and (not closure or _is_importable(function)):
            return function
        own = self._globals(source) if is_users else source
        unfilled = [cell for cell in closure if id(cell) not in self._made]
        for cell in unfilled:
            self._keep(cell, CellType())
        cells = tuple(self._made[id(cell)][0] for cell in closure)
        made = self._keep(function, FunctionType(function.__code__, own, closure=cells))
        for name in ("__name__", "__qualname__", "__module__", "__doc__"):
            setattr(made, name, getattr(function, name))
        attributes = _names_in(function)
        made.__defaults__ = self.fixed(function.__defaults__, attributes)
        made.__kwdefaults__ = self.fixed(function.__kwdefaults__, attributes)
        vars(made).update(self.fixed(vars(function), attributes))
        for cell in unfilled:
            self._fill_cell(cell, attributes)
        if is_users:
            read = _globals_read(function.__code__)
            for name in read:
                self._fill_global(source, name, attributes)
            if read & _READ_ANYTHING:
                own.update(source | own)
        return made

    def _globals(self, source: dict[str, Any]) -> dict[str, Any]:
        """The functions of one module go on sharing their globals."""
        if id(source) not in self._made:
            self._keep(source, {name: source[name] for name in _MODULE_NAMES if name in source})
        return self._made[id(source)][0]

    def _fill_global(self, source: dict[str, Any], name: str, attributes: Names) -> None:
        own = self._globals(source)
        if isinstance(own.get(name), _View):
            self._namespace(source.get(name), attributes)
        elif name in source and (name not in own or isinstance(own[name], type)):
            own[name] = self.fixed(own.get(name, source[name]), attributes)
        elif name not in own and not hasattr(builtins, name):
            self.pending.append(partial(self._fill_global, source, name, attributes))

    def _fill_cell(self, cell: CellType, attributes: Names) -> None:
        try:
            contents = cell.cell_contents
        except ValueError:
            self.pending.append(partial(self._fill_cell, cell, attributes))
        else:
            self._made[id(cell)][0].cell_contents = self.fixed(contents, attributes)

    def _namespace(self, home: Any, attributes: Names) -> Any:
        """A user's module or class of settings, as in `params.beta`."""
        if isinstance(home, _View) or not isinstance(home, ModuleType | type):
            return home
        is_class = isinstance(home, type)
        if not self._is_users(home.__module__ if is_class else home.__name__):
            return home
        if isinstance(home, type) and issubclass(home, Enum | BaseException):
            return home
        layers = reversed(home.__mro__) if is_class else [home]
        members = {k: v for layer in layers for k, v in vars(layer).items() if k in attributes}
        if is_class:
            members = {k: v for k, v in members.items() if not hasattr(v, "__get__")}
            if not members:
                return home
        view = self._made[id(home)][0] if id(home) in self._made else self._keep(home, _View(home))
        for name in members.keys() - vars(view).keys():
            # Modules may import each other, so the name is taken before it is followed.
            setattr(view, name, members[name])
            setattr(view, name, self.fixed(members[name], attributes))
        return view

    def _compiled(self, function: Any) -> Any:
        """Numba fixes what a function reads only when it compiles it, which may be much later."""
        self._keep(function, function)
        if not self._is_users(function.py_func.__module__) or function.stats.cache_path:
            return function
        inner = Capture(self._package)
        inner._keep(function, function)
        plain = inner.fixed(function.py_func)
        read = [plain.__globals__.get(name, len) for name in _globals_read(plain.__code__)]
        only_code = not plain.__closure__ and all(map(self._is_library_code, read))
        if only_code or inner.pending or not function._can_compile:
            return function
        import cloudpickle

        contents = cloudpickle.dumps(plain)
        if function not in _COMPILED or _COMPILED[function][0] != contents:
            made = type(function)(plain, function.locals, function.targetoptions)
            _COMPILED[function] = contents, made
        return _COMPILED[function][1]

    def _is_library_code(self, thing: Any) -> bool:
        if isinstance(thing, ModuleType):
            return not isinstance(thing, _View)
        return callable(thing) and not self._is_users(getattr(thing, "__module__", "builtins"))

    def _is_users(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        if package == "ssjblocks":
            return False
        if package and package in (self._package, "__main__"):
            return True
        file = getattr(sys.modules.get(module or ""), "__file__", None)
        if file is None:
            return package not in sys.stdlib_module_names and not _is_installed(package)
        return not file.startswith(_library_folders())


class _View(ModuleType):
    """Stands for a module or a class, with some of its attributes fixed."""

    def __init__(self, home: Any) -> None:
        super().__init__(home.__name__)
        self._home = home

    def __getattr__(self, name: str) -> Any:
        return getattr(self._home, name)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._home(*args, **kwargs)

    def __instancecheck__(self, thing: object) -> bool:
        return isinstance(thing, self._home)

    def __reduce__(self) -> tuple[Any, ...]:
        return _View, (self._home,), vars(self)


@lru_cache(maxsize=1024)
def _globals_read(code: CodeType) -> Names:
    reads = ("LOAD_GLOBAL", "LOAD_NAME")
    own = (step.argval for step in dis.get_instructions(code) if step.opname in reads)
    return frozenset(own).union(*map(_globals_read, _nested(code)))


def _names_in(function: Any) -> Names:
    """The attributes that it may read, by a dot or by `getattr`."""
    names, codes = set[str](), [function.__code__] if hasattr(function, "__code__") else []
    while codes:
        code = codes.pop()
        names.update(code.co_names, (text for text in code.co_consts if isinstance(text, str)))
        codes += _nested(code)
    return frozenset(name for name in names if not name.startswith("__"))


def _nested(code: CodeType) -> list[CodeType]:
    return [inner for inner in code.co_consts if isinstance(inner, CodeType)]


def _is_importable(function: FunctionType) -> bool:
    return getattr(sys.modules.get(function.__module__), function.__name__, None) is function


def _is_installed(package: str) -> bool:
    file = getattr(sys.modules.get(package), "__file__", None)
    return file is not None and file.startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")]
    with suppress(AttributeError):  # some embedded Pythons lack these
        folders += [site.getusersitepackages(), *site.getsitepackages()]
    # On Windows that list also has the installation's root, which may hold a user's files.
    return tuple(folder for folder in folders if folder != sys.prefix)
