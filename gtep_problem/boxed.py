"""What the wrappers for other libraries need of a problem."""

from typing import Protocol

from numpy.typing import ArrayLike

from gtep_problem.network import Floats


class Boxed(Protocol):
    n_var: int
    lower: Floats
    upper: Floats

    def __call__(self, x: ArrayLike) -> float: ...
