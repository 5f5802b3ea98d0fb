"""A local search over which candidates the nonlinear program carries."""

from collections.abc import Callable, Iterator

import numpy as np

from gtep_problem.network import Flags, Floats, Network
from gtep_problem.reference.candidates import budget_rows, costs_usd_per_pu_year, first_positions, max_sizes_pu
from gtep_problem.reference.ipopt import ROUGH, warm
from gtep_problem.reference.point import Point
from gtep_problem.reference.pricing import Offer, offers
from gtep_problem.reference.program import Goal, Program

# At size 0 a candidate's output has no gradient, which makes a false minimum. So no size goes there: it has a floor,
# a share of its rating that is lowered step by step, and a candidate that stays on the floor is taken out.
_FIRST_FLOOR = 1e-2
_FLOOR_STEP = 20
_MAX_FLOOR_STEPS = 3

# Shares of the objective: a smaller gain is noise, and a smaller loss is worth a plan without tiny sizes.
_LEAST_GAIN = 1e-7
_NEEDED = 1e-5

_MAX_TRIALS = 40
_MAX_OFFERS = 40
_MAX_JUMPS = 8


def improve(network: Network, start: Point, goal: Goal, progress: Callable[[str], None]) -> Point:
    """Optimise what `start` builds, then add and drop candidates for as long as that pays."""
    progress("IPOPT: solving the starting point")
    best = _settle(network, start.size_pu > 0, start, goal)
    tried: set[bytes] = set()
    while len(tried) < _MAX_TRIALS:
        chosen = next((move for move in _moves(network, best, goal) if move.tobytes() not in tried), None)
        if chosen is None:
            break
        tried.add(chosen.tobytes())
        so_far = f"{best.objective * goal.usd:,.0f} $/year so far" if best.is_balanced else "nothing feasible so far"
        progress(f"IPOPT: round {len(tried)}, with {chosen.sum()} candidates; {so_far}")
        trial = _settle(network, chosen, best, goal)
        if _beats(trial, best):
            best = trial
    return best


def _beats(point: Point, other: Point) -> bool:
    return point.merit + _LEAST_GAIN * abs(point.objective) < other.merit


def _moves(network: Network, point: Point, goal: Goal) -> Iterator[Flags]:
    built = point.size_pu > 0

    def adding(some: list[Offer]) -> Flags:
        chosen = built.copy()
        chosen[[element for offer in some for element in offer.elements]] = True
        return chosen

    found = offers(network, point, built, goal)
    smooth, jumps = ([offer for offer in found if offer.is_jump == wanted] for wanted in (False, True))
    for some in (smooth[:_MAX_OFFERS], smooth[:1], *([jump] for jump in jumps[:_MAX_JUMPS]), jumps[:_MAX_OFFERS]):
        if some:
            yield adding(some)
    # A line whose own limit holds the voltages back may cost more than it brings, however it is sized.
    for element in np.flatnonzero(built & _restrains(network, point)):
        yield built & (np.arange(len(built)) != element)


def _restrains(network: Network, point: Point) -> Flags:
    restrains = np.zeros(len(point.size_pu), dtype=np.bool_)
    for name, kind in (("AC line from", 0), ("AC line to", 0), ("DC line law", 2)):
        if name in point.prices:
            binding = np.flatnonzero(abs(point.prices[name]).max(axis=1) > 1e-4)
            restrains[first_positions(network)[kind] + binding] = True
    return restrains


def _settle(network: Network, chosen: Flags, start: Point, goal: Goal) -> Point:
    """The local optimum over these candidates, with those that it leaves tiny taken out."""
    program, floor_pu, most_pu = Program(network, chosen, goal), _floors_pu(network, chosen), max_sizes_pu(network)
    point = program.solve(start, floor_pu, most_pu, ROUGH)
    for _ in range(_MAX_FLOOR_STEPS):
        floor_pu /= _FLOOR_STEP
        point = program.solve(point, floor_pu, most_pu, warm(1e-5, 1e-6))
        while (is_tiny := chosen & (point.size_pu < 1.5 * floor_pu)).any():
            smaller = Program(network, chosen & ~is_tiny, goal)
            cleaned = smaller.solve(point, floor_pu, most_pu, warm(1e-6, 1e-6))
            if not cleaned.merit < point.merit + _NEEDED * abs(point.objective):
                break  # one of them is tiny but needed: a lower floor will tell which
            program, chosen, point = smaller, smaller.chosen, cleaned
        else:
            break
    return program.finish(point, floor_pu, most_pu)


def _floors_pu(network: Network, chosen: Flags) -> Floats:
    """Small beside the rating and the load, and together well within each budget."""
    load_pu = np.hypot(network.buses.peak_p_pu, network.buses.peak_q_pu).sum()
    floor_pu = np.where(chosen, _FIRST_FLOOR * np.minimum(max_sizes_pu(network), load_pu), 0.0)
    rows = budget_rows(network)
    needed_usd = np.bincount(rows, floor_pu * costs_usd_per_pu_year(network), minlength=3)
    return floor_pu * np.minimum(1, 0.1 * network.annual_budget_usd / np.maximum(needed_usd, 1e-9))[rows]
