"""Success-history adaptive differential evolution: mealpy's SHADE, with its archive corrected."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from mealpy.evolutionary_based.SHADE import OriginalSHADE
from mealpy.utils.agent import Agent

from gtep_bench.algorithms import register
from gtep_bench.algorithms.shipped.hot_spots import QuickChoices, calling

REVISION = 1


@register("DE", evaluations_per_member=1)
class SHADE(OriginalSHADE):
    generator: np.random.Generator
    dyn_pop_archive: list[Agent]

    def __init__(self, epoch: int = 750, pop_size: int = 100, **kwargs: Any) -> None:
        super().__init__(epoch, pop_size, **kwargs)
        # Its leaders are between two members and a fifth of them all.
        self.validator.check_int("pop_size", pop_size, [10, 10000])

    def initialize_variables(self) -> None:
        super().initialize_variables()
        self.generator = QuickChoices(self.generator.bit_generator)

    def evolve(self, epoch: int) -> None:
        parents = list(self.pop)
        # SciPy's sampler is slow for one number, and draws from the global generator.
        cauchy = SimpleNamespace(rvs=lambda centre, scale: centre + scale * self.generator.standard_cauchy())
        calling(OriginalSHADE.evolve, cauchy=cauchy)(self, epoch)
        # mealpy archives each winning child, where SHADE archives the parent that it replaced.
        pairs = zip(parents, self.pop, strict=True)
        parent_of = {id(child.solution): parent for parent, child in pairs if child is not parent}
        self.dyn_pop_archive = [parent_of.get(id(agent.solution), agent) for agent in self.dyn_pop_archive]
