"""What an algorithm from a script or a notebook uses besides its own text: helper functions, constants and modules.

No file's text can stand for it: a notebook has none, and a script may set a constant from its arguments or in a loop.
So we follow the names in its code to the values that they have now, as cloudpickle does to send it to a worker. That
pickle itself cannot be hashed, since it differs from one session to the next.
"""

import ast
import dis
import hashlib
import inspect
import marshal
import sys
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gtep_bench.algorithms.ownership import is_users_file
from gtep_bench.algorithms.user_code.sending import library_of

_SCRIPTS = ("__main__", "__mp_main__")
_PLAIN = (type(None), bool, int, float, complex, str, bytes)


def has_no_file(module: str | None) -> bool:
    """Whether a module's file cannot stand for its code. A script's also holds the study's settings."""
    return module in _SCRIPTS or module not in sys.modules


def definition_text(definition: Any) -> str:
    if inspect.isclass(definition):
        members = [member for name, member in vars(definition).items() if not name.startswith("__") or callable(member)]
        plain = (int, float, str, tuple)
        return "".join(repr(member) if isinstance(member, plain) else definition_text(member) for member in members)
    if not inspect.isfunction(definition):
        return ""
    try:
        return inspect.getsource(definition)
    except OSError:
        return marshal.dumps(definition.__code__, 2).hex()


class References:
    """Collects in `facts` what the text of these definitions does not say, and in `modules` those that they use."""

    def __init__(self, *definitions: Any) -> None:
        self.facts: list[Any] = []
        self.modules: set[str] = set()
        # Numbered in the order of meeting. Holding each value keeps its id from being used again.
        self._seen = {id(definition): (number, definition) for number, definition in enumerate(definitions)}
        self._definitions = definitions
        for definition in definitions:
            self._add(definition)

    def _add(self, definition: Any) -> None:
        if isinstance(definition, FunctionType) and not hasattr(definition, "__wrapped__"):
            self.facts += self._used_by(definition)
            if _is_in_a_script(definition) and not _has_literal_defaults(definition):
                self.facts.append(self._outline((definition.__defaults__, definition.__kwdefaults__)))
        elif not inspect.isclass(definition):
            self._seen.pop(id(definition), None)
            if outline := self._outline(definition):
                self.facts.append(outline)
        elif _is_sent_whole(definition):
            for name, member in _members(definition).items():
                if isinstance(member, FunctionType) and member.__name__ == name:
                    self._add(member)
                elif type(member) not in (bool, int, float, str) and not _is_a_plain_tuple(member):
                    self.facts.append((name, self._outline_or_name(member)))
        else:
            self._outline_by_name(definition)

    def _used_by(self, function: FunctionType) -> list[Any]:
        used: dict[str, Any] = {}
        if _is_in_a_script(function):
            for code in _nested_code(function.__code__):
                used |= self._globals_of(code, function.__globals__)
        else:
            self._outline_by_name(function)
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # an empty cell
                used[name] = cell.cell_contents
        others = {name: value for name, value in used.items() if not any(value is each for each in self._definitions)}
        outlines = [(name, self._outline(value) or _alias(name, value)) for name, value in sorted(others.items())]
        return [(name, outline) for name, outline in outlines if outline]

    def _globals_of(self, code: CodeType, namespace: dict[str, Any]) -> dict[str, Any]:
        """Also notes the modules that it uses. `co_names` alone would take each attribute for a global."""
        used = {}
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME":
                self.modules |= {step.argval, *(f"{step.argval}.{name}" for name in code.co_names)}
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in namespace:
                used[step.argval] = value = namespace[step.argval]
                if isinstance(value, ModuleType):  # `import package.module` binds only the package
                    self.modules.update(_submodules(value, code.co_names))
        return used

    def _outline(self, value: Any) -> Any:
        """Equal in every session for equal code and data. Empty for a library's module."""
        if type(value) in _PLAIN:
            return repr(value)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return ""
        if isinstance(value, set | frozenset):
            return ["set", *sorted(repr(self._outline(item)) for item in value)]
        if type(value) is tuple:
            return ["tuple", *map(self._outline_or_name, value)]
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return value.shape, str(value.dtype), hashlib.sha256(value.tobytes()).hexdigest()
        if library := library_of(getattr(value, "__self__", None)):
            return library, _name_of(value)
        if _belongs_to_a_module(value):
            return self._outline_by_name(value)
        if id(value) in self._seen:
            return "seen", self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value
        return self._outline_of_content(value)

    def _outline_or_name(self, value: Any) -> Any:
        return self._outline(value) or _name_of(value)

    def _outline_by_name(self, value: Any) -> str:
        """A library's function or class says nothing that the text which names it does not."""
        module = getattr(value, "__module__", None) or type(value).__module__
        self.modules.add(module)
        path = getattr(sys.modules.get(module), "__file__", None)
        return _name_of(value) if path and is_users_file(path) else ""

    def _outline_of_content(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return value.co_code.hex(), value.co_names, self._outline(value.co_consts)
        if isinstance(value, FunctionType):
            return self._outline((value.__code__, value.__defaults__, value.__kwdefaults__)), self._used_by(value)
        if inspect.isclass(value):
            return self._outline((value.__bases__, _members(value)))
        if type(value) in (list, dict):
            return type(value).__name__, self._outline(tuple(value.items() if isinstance(value, dict) else value))
        if inspect.ismethod(value):
            return self._outline((value.__func__, value.__self__))
        if isinstance(value, property):
            return self._outline((value.fget, value.fset))
        if hasattr(value, "__wrapped__"):  # by numba.njit, functools.cache or staticmethod
            return self._outline((value.__wrapped__,))
        try:
            pickled = value.__reduce_ex__(4)
            return self._outline(tuple(tuple(part) if isinstance(part, Iterator) else part for part in pickled))
        except Exception:
            return _name_of(value)


def _submodules(module: ModuleType, names: tuple[str, ...]) -> Iterator[str]:
    for name in names:
        if inner := sys.modules.get(f"{module.__name__}.{name}"):
            yield f"{module.__name__}.{name}"
            if inner.__name__ == f"{module.__name__}.{name}":
                yield from _submodules(inner, names)


def _is_in_a_script(function: FunctionType) -> bool:
    return has_no_file(function.__globals__.get("__name__"))


def _is_sent_whole(definition: Any) -> bool:
    return has_no_file(definition.__module__) or "<locals>" in definition.__qualname__


def _belongs_to_a_module(value: Any) -> bool:
    """Whether workers will import it, so that its module's code stands for it."""
    if isinstance(value, FunctionType):
        return not (_is_in_a_script(value) or _is_sent_whole(value))
    if inspect.isclass(value):
        return not _is_sent_whole(value)
    if inspect.ismethod(value):
        return _belongs_to_a_module(value.__self__)
    if inspect.isbuiltin(value) or isinstance(value, np.ufunc):
        return True
    if hasattr(value, "__wrapped__"):
        return _belongs_to_a_module(value.__wrapped__)
    if type(value).__name__ == "cython_function_or_method":
        return True
    # Such as scipy.stats.norm, or NumPy's global generator.
    home = type(value).__module__
    return not has_no_file(home) and any(each is value for each in vars(sys.modules[home]).values())


def _members(cls: type) -> dict[str, Any]:
    members = {name: each for name, each in vars(cls).items() if not name.startswith("__") or callable(each)}
    return {name: each for name, each in members.items() if name != "_abc_impl"}


def _name_of(value: Any) -> str:
    return str(getattr(value, "__qualname__", None) or getattr(value, "__name__", None) or type(value).__qualname__)


def _alias(name: str, value: Any) -> str:
    """What a name stands for, if it is a library's function under another name: `draw = np.random.normal`."""
    own_name = getattr(value, "__name__", None) or getattr(value, "name", None) or _name_of(value)
    return "" if isinstance(value, ModuleType) or own_name == name else str(own_name)


def _is_a_plain_tuple(value: Any) -> bool:
    return type(value) is tuple and all(type(item) in _PLAIN for item in value)


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)


def _has_literal_defaults(function: FunctionType) -> bool:
    if not (function.__defaults__ or function.__kwdefaults__):
        return True
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        arguments = next(node for node in ast.walk(tree) if isinstance(node, ast.arguments))
        for default in filter(None, [*arguments.defaults, *arguments.kw_defaults]):
            ast.literal_eval(default)
    except (OSError, SyntaxError, ValueError, StopIteration):
        return False
    return True
