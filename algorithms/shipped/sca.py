"""mealpy's Sine Cosine Algorithm, without its Python loop over the variables."""

import numpy as np
from mealpy.math_based.SCA import OriginalSCA

from gtep_bench.algorithms import register

REVISION = 1


@register("SCA", evaluations_per_member=1)
class SCA(OriginalSCA):
    """Draws the same numbers in the same order as OriginalSCA, and so makes the same moves."""

    def evolve(self, epoch: int) -> None:
        amplitude = 2.0 * (1.0 - epoch / self.epoch)
        for member, agent in enumerate(self.pop):
            turn, weight, choice = self.generator.random((self.problem.n_dims, 3)).T
            # A cosine is a sine a quarter turn on, which saves computing both.
            wave = np.sin(2 * np.pi * (turn + 0.25 * (choice >= 0.5)))
            position = agent.solution + amplitude * wave * np.abs(2 * weight * self.g_best.solution - agent.solution)
            moved = self.generate_agent(self.correct_solution(position))
            if self.compare_target(moved.target, agent.target, self.problem.minmax):
                self.pop[member] = moved
