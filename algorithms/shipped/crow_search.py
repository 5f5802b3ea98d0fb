"""Crow Search (Askarzadeh, 2016). mealpy's own CSA is Cuckoo Search, another algorithm."""

from typing import Any

import numpy as np
from mealpy import Optimizer
from mealpy.utils.agent import Agent

from gtep_bench.algorithms import register

REVISION = 1


@register("CSA", evaluations_per_member=1)
class CrowSearch(Optimizer):
    """Crow Search. `pop` holds each crow's memory, the best place that it has been; `positions` where it is now."""

    pop: list[Agent]

    def __init__(
        self,
        epoch: int = 10000,
        pop_size: int = 100,
        flight_length: float = 2.0,
        awareness_probability: float = 0.1,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.epoch = self.validator.check_int("epoch", epoch, [1, 100000])
        self.pop_size = self.validator.check_int("pop_size", pop_size, [2, 10000])
        self.flight_length = self.validator.check_float("flight_length", flight_length, (0.0, 100.0))
        self.awareness_probability = self.validator.check_float("awareness_probability", awareness_probability, [0, 1])
        self.set_parameters(["epoch", "pop_size", "flight_length", "awareness_probability"])

    def before_main_loop(self) -> None:
        self.positions = np.array([agent.solution for agent in self.pop])

    def evolve(self, epoch: int) -> None:
        memories = np.array([agent.solution for agent in self.pop])
        followed = self.generator.integers(self.pop_size, size=self.pop_size)
        is_noticed = self.generator.random(self.pop_size) < self.awareness_probability
        reach = self.flight_length * self.generator.random((self.pop_size, 1))
        flights = self.positions + reach * (memories[followed] - self.positions)
        # A crow that notices its follower leads it to a random place.
        shape = (is_noticed.sum(), self.problem.n_dims)
        flights[is_noticed] = self.generator.uniform(self.problem.lb, self.problem.ub, shape)

        self.positions = np.array([self.correct_solution(flight) for flight in flights])
        crows = [self.generate_empty_agent(position.copy()) for position in self.positions]
        if self.mode not in self.AVAILABLE_MODES:
            for crow in crows:
                crow.target = self.get_target(crow.solution)
        crows = self.update_target_for_population(crows)
        self.pop = self.greedy_selection_population(self.pop, crows, self.problem.minmax)
