"""How kernel functions are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from numba import njit
from numba.core import event

# Without the runtime (`_nrt`) numba counts no references, which would cost more than the arithmetic on a small case.
# With NumPy's error model a division by zero gives inf or NaN, which the power flow reads as divergence.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

kernel: Callable[[Any], Any] = njit(**_OPTIONS, **_INTERNAL)
inlined: Callable[[Any], Any] = njit(**_OPTIONS, **_INTERNAL, forceinline=True)
# Numba copies these into their callers before typing. Without the runtime, a function cannot return a view. And a
# function that is compiled optimises all its callees again, which near the top of the calls takes seconds.
pasted: Callable[[Any], Any] = njit(inline="always")


@cache
def compiled(
    function: Any, sources: tuple[str, ...], *argument_types: Any, **modules: ModuleType
) -> Callable[..., Any]:
    """The machine code of a function that Python calls, cached on disk. It checks no types: pass those named.

    `sources` are patterns for the files that it is compiled from. `modules` stand in for the function's global names.
    """
    # Numba watches only the function's own file, so the cache file's name must change with any callee too. With a file
    # for each variant, processes that compile different ones at the same time cannot overwrite each other's.
    twin = FunctionType(function.__code__, function.__globals__ | modules)
    variant = repr((argument_types, [module.__name__ for module in modules.values()]))
    twin.__qualname__ += "_" + hashlib.sha256(_read(sources) + variant.encode()).hexdigest()[:12]
    try:
        dispatcher = njit(**_OPTIONS, nogil=True, no_cfunc_wrapper=True, cache=True)(twin)
    except RuntimeError:
        print("gtep: no writable cache folder, so each process compiles anew; set NUMBA_CACHE_DIR.", file=sys.stderr)
        dispatcher = njit(**_OPTIONS, nogil=True, no_cfunc_wrapper=True)(twin)
    with event.install_listener("numba:compile", _NOTICE):
        return dispatcher.compile(argument_types)


@cache
def _read(patterns: tuple[str, ...]) -> bytes:
    package = Path(__file__).parent.parent
    return b"".join(source.read_bytes() for pattern in patterns for source in sorted(package.glob(pattern)))


class _CompileNotice(event.Listener):
    shown = False

    def on_start(self, event: Any) -> None:
        if not self.shown:
            print(
                "gtep: compiling the evaluator, once for this installation and encoding (under a minute).",
                file=sys.stderr,
            )
        self.shown = True

    def on_end(self, event: Any) -> None:
        pass


_NOTICE = _CompileNotice()
