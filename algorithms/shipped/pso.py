"""pymoo's particle swarm, with its hot spots replaced: redrawing moves, the swarm's distances, and duplicates."""

from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex import pso
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.replacement import ImprovementReplacement

from gtep_bench.algorithms import register
from gtep_bench.algorithms.shipped.equal_vectors import EqualVectors
from gtep_bench.algorithms.shipped.hot_spots import calling

REVISION = 1

_REDRAWS = 20


def move_within_bounds(
    problem: Problem,
    x: np.ndarray,
    own_best: np.ndarray,
    swarm_best: np.ndarray,
    velocity: np.ndarray,
    max_velocity: np.ndarray,
    w: float,
    c1: float,
    c2: float,
    random_state: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """New positions and velocities. As in pymoo, a particle that leaves the bounds draws again, up to 20 times.

    A redraw starts with the variables that left the bounds at first. Mostly one leaves again, and the rest need not
    be drawn. Variables are independent, so the order changes nothing in the distribution.
    """
    terms = w * velocity, c1 * (own_best - x), c2 * (swarm_best - x), np.broadcast_to(max_velocity, x.shape)
    room_below, room_above = problem.xl - x, problem.xu - x

    def draw(inertia: np.ndarray, cognitive: np.ndarray, social: np.ndarray, limit: np.ndarray) -> np.ndarray:
        step = inertia + cognitive * random_state.random(inertia.shape) + social * random_state.random(inertia.shape)
        return np.minimum(np.maximum(step, -limit), limit)

    steps = draw(*terms)
    is_suspect = (steps < room_below) | (steps > room_above)
    is_outside = is_suspect.any(axis=1)
    particles, variables = suspects = is_suspect.nonzero()
    suspect_terms = [term[suspects] for term in terms]
    least, most = room_below[suspects], room_above[suspects]
    for _ in range(_REDRAWS - 1):
        if not is_outside.any():
            break
        suspect_steps = draw(*suspect_terms)
        has_chance = is_outside.copy()
        has_chance[particles[(suspect_steps < least) | (suspect_steps > most)]] = False
        if has_chance.any():
            rows, kept = has_chance.nonzero()[0], has_chance[particles]
            steps[rows] = draw(*(term[rows] for term in terms))
            steps[particles[kept], variables[kept]] = suspect_steps[kept]
            is_outside[rows] = ((steps[rows] < room_below[rows]) | (steps[rows] > room_above[rows])).any(axis=1)
    steps[is_outside] = draw(*(term[is_outside] for term in terms))  # the last draw stands, inside or not
    return x + steps, steps


def swarm_distances(problem: Problem, origins: np.ndarray, swarm: np.ndarray) -> np.ndarray:
    """Distances in the unit cube, from the swarm to itself or from copies of its best member."""
    span = problem.xu - problem.xl
    # Measured from one of the origins, so that a tight swarm loses no digits in the products.
    offsets = (swarm - origins[0]) / span
    if origins is not swarm:
        return np.linalg.norm(offsets, axis=1)[None]
    products = offsets @ offsets.T
    squares = products.diagonal()
    return np.sqrt((squares[:, None] + squares - 2 * products).clip(min=0))


class _HashedReplacement(ImprovementReplacement):
    _do = calling(ImprovementReplacement._do, DefaultDuplicateElimination=lambda epsilon: EqualVectors())


@register("PSO", evaluations_per_member=1)
class PSO(pso.PSO):
    def _infill(self) -> Population:
        move = partial(move_within_bounds, self.problem)
        return calling(pso.PSO._infill, pso_equation=move, is_out_of_bounds_by_problem=lambda *_: ())(self)

    def _advance(self, infills: Population, **kwargs: object) -> None:
        calling(pso.PSO._advance, ImprovementReplacement=_HashedReplacement)(self, infills, **kwargs)

    def _adapt(self) -> None:
        calling(pso.PSO._adapt, norm_eucl_dist=swarm_distances)(self)
