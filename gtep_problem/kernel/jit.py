"""How kernel functions are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event

# Without the runtime (`_nrt`) numba counts no references, which would cost more than the arithmetic on a small case.
# With NumPy's error model a division by zero gives inf or NaN, which the power flow reads as divergence.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

kernel: Callable[[Any], Any] = njit(**_OPTIONS, **_INTERNAL)
inlined: Callable[[Any], Any] = njit(**_OPTIONS, **_INTERNAL, forceinline=True)
# Numba copies these into their callers before typing; without the runtime, a function cannot return a view.
pasted: Callable[[Any], Any] = njit(inline="always")
allocating: Callable[[Any], Any] = njit(**_INTERNAL, _nrt=True)


def entry(function: Any) -> Any:
    """A kernel function that Python calls, cached on disk."""
    # Numba watches only the function's own file. The name of the cache file must change with any callee too.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        return njit(**_OPTIONS, nogil=True, cache=True)(function)
    except RuntimeError:
        print("gtep: no writable cache folder, so each process compiles anew; set NUMBA_CACHE_DIR.", file=sys.stderr)
        return njit(**_OPTIONS, nogil=True)(function)


@cache
def compiled(function: Any, *argument_types: Any) -> Callable[..., Any]:
    """The machine code of an `entry`. It checks no types: pass exactly what was named here."""
    with event.install_listener("numba:compile", _NOTICE):
        return function.compile(argument_types)


@cache
def _source_digest() -> str:
    package = Path(__file__).parent.parent
    sources = sorted([*package.glob("kernel/*.py"), *package.glob("encodings/*.py"), package / "options.py"])
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]


class _CompileNotice(event.Listener):
    shown = False

    def on_start(self, event: Any) -> None:
        if not self.shown:
            print("gtep: compiling the evaluator, once for this installation (under a minute).", file=sys.stderr)
        self.shown = True

    def on_end(self, event: Any) -> None:
        pass


_NOTICE = _CompileNotice()
