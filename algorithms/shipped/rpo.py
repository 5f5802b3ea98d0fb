"""Red Panda Optimization (Givi, Dehghani and Hubalovsky, 2023). See docs/reference/algorithms.md."""

from typing import Any

import numpy as np
from mealpy import Optimizer

from gtep_bench.algorithms import register

REVISION = 1


@register("RPO", evaluations_per_member=2)
class RPO(Optimizer):
    """Red Panda Optimization. N members and T epochs take N + 2NT evaluations.

    Public code differs in whether the random numbers r and I are drawn for each variable, or once for the vector.
    """

    r_per_variable, i_per_variable = True, False

    def __init__(
        self,
        epoch: int = 10000,
        pop_size: int = 100,
        r_per_variable: bool = True,
        i_per_variable: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.r_per_variable = self.validator.check_bool("r_per_variable", r_per_variable)
        self.i_per_variable = self.validator.check_bool("i_per_variable", i_per_variable)
        self.epoch = self.validator.check_int("epoch", epoch, [1, 100000])
        self.pop_size = self.validator.check_int("pop_size", pop_size, [2, 10000])
        self.set_parameters(["epoch", "pop_size", "r_per_variable", "i_per_variable"])
        self.is_parallelizable = False  # each member sees the moves of those before it

    def evolve(self, epoch: int) -> None:
        self._sign = 1.0 if self.problem.minmax == "min" else -1.0
        self._losses = self._sign * np.array([agent.target.fitness for agent in self.pop])
        for member in range(self.pop_size):
            self._keep_if_better(member, self._forage(member))
            self._keep_if_better(member, self._climb(member, epoch))

    def _forage(self, member: int) -> np.ndarray:
        # The best member is among the better ones, unless there are none.
        better = (self._losses < self._losses[member]).nonzero()[0]
        source = better[self.generator.integers(len(better))] if len(better) else self._losses.argmin()
        x, food = self.pop[member].solution, self.pop[source].solution
        intensity = self.generator.integers(1, 3, len(x)) if self.i_per_variable else self.generator.integers(1, 3)
        return x + self._draw_r() * (food - intensity * x)

    def _climb(self, member: int, epoch: int) -> np.ndarray:
        lower, upper = self.problem.lb, self.problem.ub
        return self.pop[member].solution + (lower + self._draw_r() * (upper - lower)) / epoch

    def _draw_r(self) -> np.ndarray:
        return self.generator.random(self.problem.n_dims if self.r_per_variable else 1)

    def _keep_if_better(self, member: int, position: np.ndarray) -> None:
        agent = self.generate_agent(self.correct_solution(position))
        loss = self._sign * agent.target.fitness
        if loss < self._losses[member]:
            self.pop[member], self._losses[member] = agent, loss
