"""mealpy's Ant Lion Optimizer, without a whole random walk for each variable of each ant."""

import numpy as np
from mealpy.swarm_based.ALO import OriginalALO

from gtep_bench.algorithms import register
from gtep_bench.algorithms.shipped.hot_spots import QuickChoices

REVISION = 1

_POOL_SIZE = 8192
# Past each share of the run, the traps shrink at the rate beside it.
_SHRINKING = ((0.95, 1e6), (0.9, 1e5), (0.75, 1e4), (0.5, 1e3), (0.1, 1e2))


class WalkPool:
    """Random walks of `length` steps of 1 or -1, each scaled so that it spans 0 to 1.

    The walks are taken once to find their extremes, then replayed step by step, so no walk is ever stored.
    """

    def __init__(self, length: int, seed: int) -> None:
        self._seed = seed
        self._rewind()
        self._advance()
        self._lowest, self._highest = self._positions.copy(), self._positions.copy()
        while self._step < length:
            self._advance()
            np.minimum(self._lowest, self._positions, out=self._lowest)
            np.maximum(self._highest, self._positions, out=self._highest)
        self._rewind()

    def at(self, step: int) -> np.ndarray:
        """Where each walk, and its mirror image, is after `step` steps. `step` must never fall."""
        while self._step < step:
            self._advance()
        scaled = (self._positions - self._lowest) / np.maximum(self._highest - self._lowest, 1)
        return np.concatenate([scaled, 1 - scaled])

    def _rewind(self) -> None:
        self._generator = np.random.default_rng(self._seed)
        self._step, self._positions = 0, np.zeros(_POOL_SIZE, dtype=np.int32)

    def _advance(self) -> None:
        self._positions += 2 * self._generator.integers(2, size=_POOL_SIZE, dtype=np.int8) - 1
        self._step += 1


@register("ALO", evaluations_per_member=1)
class ALO(OriginalALO):
    """OriginalALO uses one point of each walk. This draws that point from a pool of such walks."""

    generator: np.random.Generator

    def initialize_variables(self) -> None:
        self.generator = QuickChoices(self.generator.bit_generator)
        self._pool = WalkPool(self.epoch, int(self.generator.integers(2**63)))

    def evolve(self, epoch: int) -> None:
        self._walks_now = self._pool.at(epoch)
        super().evolve(epoch)

    def random_walk_antlion__(self, solution: np.ndarray, current_epoch: int) -> np.ndarray:
        rate = next((rate for share, rate in _SHRINKING if current_epoch > share * self.epoch), 0)
        ratio = 1 + rate * current_epoch / self.epoch
        start = self.problem.lb * ((1 if self.generator.random() < 0.5 else -1) / ratio)
        end = self.problem.ub * ((1 if self.generator.random() < 0.5 else -1) / ratio)
        walks = self._walks_now.take(self.generator.integers(len(self._walks_now), size=len(solution)))
        position = solution + start + walks * (end - start)
        # The caller reads only the current epoch's column.
        return np.broadcast_to(position[:, None], (len(position), self.epoch))
