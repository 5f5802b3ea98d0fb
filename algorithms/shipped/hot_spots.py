"""Tools for replacing a slow call inside a library's method while keeping the method."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np


def calling(method: Any, **replacements: Any) -> Callable[..., Any]:
    """A copy of `method` that sees `replacements` in place of those names of its module. The library is untouched."""
    return FunctionType(method.__code__, method.__globals__ | replacements)


class QuickChoices(np.random.Generator):
    """Makes the same choices as NumPy, but picks one item without first checking and converting them all."""

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:  # type: ignore[override]
        if size is not None:
            return super().choice(a, size, replace, p)
        if p is None:
            return a[self.integers(len(a))]
        cumulative = p.cumsum()
        return a[(cumulative / cumulative[-1]).searchsorted(self.random(), side="right")]
