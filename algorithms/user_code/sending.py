"""Pickling an algorithm from a script or a notebook for a worker."""

import io
import random
from typing import Any

import cloudpickle
import numpy as np


def pickled(value: Any) -> bytes:
    """After `from random import gauss`, cloudpickle alone sends a copy of the generator, which no seed reaches."""
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


def _global_generator(library: str) -> Any:
    draw: Any = random.random if library == "random" else np.random.random
    return draw.__self__


def library_of(generator: Any) -> str | None:
    """None unless it is a global one."""
    return next((library for library in ("random", "numpy") if generator is _global_generator(library)), None)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        library = library_of(value)
        return (_global_generator, (library,)) if library else super().reducer_override(value)
