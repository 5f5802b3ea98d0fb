"""Ending a run whose budget is spent, from within its next call to the problem.

An exception does that for nearly every algorithm. Two kinds swallow it and would ask for ever, and each needs force.
Ending their process would be plainer, but `run` and `gtep solve` work in the user's own.
"""

import ctypes
import sys
import threading
from types import FrameType
from typing import Any, NoReturn

from gtep_bench.algorithms.errors import RunOver, RunOverInThread

_REFUSALS_BEFORE_FORCE = 100
_REFUSALS_IN_THREADS_BEFORE_FORCE = 1000
_ADAPTERS = "gtep_bench.algorithms.adapters"


class Refusals:
    """Make it in the run's own thread."""

    def __init__(self) -> None:
        self.in_own_thread = self.in_other_threads = 0
        self._own_thread = threading.get_ident()

    def refuse(self, has_returned: bool) -> NoReturn:
        """`has_returned`: the run's own thread has left the algorithm, and must be left in peace."""
        if threading.get_ident() == self._own_thread:
            self.in_own_thread += 1
            if self.in_own_thread > _REFUSALS_BEFORE_FORCE:
                _raise_again_in_handlers()
            raise RunOver
        # A pool goes on with the calls that are queued, which is no fault, and hands on the first error.
        self.in_other_threads += 1
        if self.in_other_threads < _REFUSALS_IN_THREADS_BEFORE_FORCE:
            raise RunOverInThread("the run is over")
        if self.in_other_threads == _REFUSALS_IN_THREADS_BEFORE_FORCE and not has_returned:
            _raise_in(self._own_thread)
        raise RunOver


def _raise_in(thread: int) -> None:
    """A thread that hands out work and ignores its errors never calls us, so nothing else can reach it."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(RunOver))


def _raise_again_in_handlers() -> None:
    """A bare `except:` catches all that a call can raise, so only a trace function, in the handler, ends its loop."""

    def raise_again(frame: FrameType, event: str, argument: Any) -> Any:
        if event == "line":
            raise RunOver
        return raise_again

    frame: FrameType | None = sys._getframe()
    while frame is not None:
        package = frame.f_globals.get("__package__")
        if package == _ADAPTERS and frame.f_code.co_name == "solve":
            break  # the algorithm's frames end here
        if package not in (__package__, _ADAPTERS):
            frame.f_trace = raise_again
        frame = frame.f_back
    sys.settrace(lambda *_: None)
