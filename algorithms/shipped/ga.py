"""pymoo's genetic algorithm, with a quicker search for duplicates."""

from typing import Any

from pymoo.algorithms.soo.nonconvex import ga

from algorithms import register
from algorithms.shipped.equal_vectors import EqualVectors


@register("GA", evaluations_per_member=1)
class GA(ga.GA):
    def __init__(self, eliminate_duplicates: bool = True, **kwargs: Any) -> None:
        super().__init__(eliminate_duplicates=EqualVectors() if eliminate_duplicates else False, **kwargs)
