"""The relaxation's investment variables. Each is the part of one step of a candidate that is built, from 0 to 1."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gtep_problem.network import Flags, Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU
from gtep_problem.reference.candidates import budget_rows, buildable, costs_usd_per_pu_year, max_sizes_pu

# Each copy is a step, up to this many. The last step then holds all the copies that are left.
_MAX_STEPS = 6


@dataclass(frozen=True)
class Steps:
    """A continuous candidate is one step. The steps of whole equipment are built in their order."""

    network: Network
    element: Indices  # the position in `Network.assets`
    copies: Indices  # in the step; 0: continuous
    bottom: Floats  # the element's share before the step
    top: Floats

    def __len__(self) -> int:
        return len(self.element)

    @property
    def is_first(self) -> Flags:
        """The steps that an outage takes."""
        return self.bottom == 0

    def rows_in(self, elements: Indices) -> Indices:
        """For each step, where its element stands among these, or -1."""
        rows = np.full(len(max_sizes_pu(self.network)), -1)
        rows[elements] = np.arange(len(elements))
        return rows[self.element]

    @cached_property
    def size_pu(self) -> Floats:
        return (self.top - self.bottom) * max_sizes_pu(self.network)[self.element]

    @property
    def cost_usd(self) -> Floats:
        return self.size_pu * costs_usd_per_pu_year(self.network)[self.element]

    def sizes_pu(self, built: Floats) -> Floats:
        """Of every element."""
        return np.bincount(self.element, built * self.size_pu, len(max_sizes_pu(self.network))).astype(np.float64)

    def built_at(self, size_pu: Floats) -> Floats:
        """The inverse of `sizes_pu`."""
        share = size_pu[self.element] / max_sizes_pu(self.network)[self.element]
        return ((share - self.bottom) / (self.top - self.bottom)).clip(0, 1)

    def rules(self) -> tuple[Floats, Floats]:
        """The budgets and the order of the steps, as `matrix` x built + `offset` >= 0."""
        allowed_usd = allowed_spending_usd(self.network)
        budgets, later = np.flatnonzero(np.isfinite(allowed_usd)), np.flatnonzero(~self.is_first)
        spending = (budget_rows(self.network)[self.element] == budgets[:, None]) * self.cost_usd
        order = np.zeros((len(later), len(self)))
        order[np.arange(len(later)), later - 1], order[np.arange(len(later)), later] = 1, -1
        matrix = np.vstack([-spending / allowed_usd[budgets, None], order])
        return matrix, np.repeat([1.0, 0.0], [len(budgets), len(later)])


def steps_of(network: Network) -> Steps:
    copies = np.concatenate([assets.copies for assets in network.assets])
    rows = []
    for element in np.flatnonzero(buildable(network)):
        n_copies = max(copies[element], 1)
        levels = [*range(min(n_copies, _MAX_STEPS)), n_copies]
        for low, high in pairwise(levels):
            rows.append((element, (high - low) * (copies[element] > 0), low / n_copies, high / n_copies))
    elements, in_step, bottom, top = np.array(rows, dtype=np.float64).reshape(-1, 4).T
    return Steps(network, elements.astype(np.int64), in_step.astype(np.int64), bottom, top)


def allowed_spending_usd(network: Network) -> Floats:
    """The annual budgets with their tolerance, which is a share of one dollar if a budget is smaller still."""
    return network.annual_budget_usd + FEASIBILITY_TOLERANCE_PU * np.maximum(network.annual_budget_usd, 1.0)


def stray_sizes_pu(network: Network) -> Floats:
    """What the tolerance of a budget of zero buys of each candidate that has no step."""
    cost_usd, allowed_usd = costs_usd_per_pu_year(network), allowed_spending_usd(network)[budget_rows(network)]
    affordable_pu = np.divide(allowed_usd, cost_usd, out=np.zeros_like(cost_usd), where=cost_usd > 0)
    return np.where(buildable(network), 0.0, np.minimum(affordable_pu, max_sizes_pu(network)))
