"""pymoo's genetic algorithm, with a quicker crossover and a quicker search for duplicates."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex import ga
from pymoo.operators.crossover.sbx import SBX

from gtep_bench.algorithms import register
from gtep_bench.algorithms.shipped.equal_vectors import EqualVectors
from gtep_bench.algorithms.shipped.hot_spots import calling

REVISION = 1

_TOO_CLOSE = 1e-14


def cross_pairs(
    parents: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    eta: np.ndarray,
    cross_chance: np.ndarray,
    swap_chance: np.ndarray,
    random_state: np.random.Generator,
) -> np.ndarray:
    """Simulated binary crossover with pymoo's draws and results, but fewer copies and powers. Overwrites `parents`."""
    first, second = parents
    is_crossed = (random_state.random(first.shape) < cross_chance) & (np.abs(first - second) > _TOO_CLOSE)
    crossed = np.flatnonzero(is_crossed & (lower != upper))
    pair, variable = np.divmod(crossed, first.shape[1])
    mother, father, floor, ceiling = first.take(crossed), second.take(crossed), lower[variable], upper[variable]
    low, high = np.minimum(mother, father), np.maximum(mother, father)
    gap, exponent, draw = high - low, eta.take(pair) + 1.0, random_state.random(len(crossed))

    def spread(room: np.ndarray) -> np.ndarray:
        share = draw * (2.0 - (1.0 + 2.0 * room / gap) ** -exponent)
        return gap * np.where(share <= 1.0, share, 1.0 / (2.0 - share)) ** (1.0 / exponent)

    low_child = np.maximum(0.5 * (low + high - spread(low - floor)), floor)
    high_child = np.minimum(0.5 * (low + high + spread(ceiling - high)), ceiling)
    is_swapped = random_state.random(len(crossed)) < swap_chance.take(pair)
    first.put(crossed, np.where(is_swapped, high_child, low_child))
    second.put(crossed, np.where(is_swapped, low_child, high_child))
    return parents


class QuickSBX(SBX):
    _do = calling(SBX._do, cross_sbx=cross_pairs)


@register("GA", evaluations_per_member=1)
class GA(ga.GA):
    def __init__(self, eliminate_duplicates: bool = True, **kwargs: Any) -> None:
        kwargs.setdefault("crossover", QuickSBX())
        super().__init__(eliminate_duplicates=EqualVectors() if eliminate_duplicates else False, **kwargs)
