"""The columns that say what is built, and the budgets."""

import numpy as np

from gtep_problem.decisions import candidate_flags, split_sizes
from gtep_problem.network import Floats, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU
from gtep_problem.reference.candidates import budget_rows, buildable, by_budget, costs_usd_per_pu_year, whole_flags
from gtep_problem.reference.linear.program import ONE, ZERO, Program, Term

# Just within what the check forgives, so that rounding does not carry a plan past it.
FORGIVEN_PU = 0.99 * FEASIBILITY_TOLERANCE_PU


class Investment:
    """Each element has a column for the share of it that stands, and each copy one that is 1 if the copy is built."""

    def __init__(self, network: Network, program: Program) -> None:
        self._network, self._program = network, program
        self._rating_pu = np.concatenate([assets.rating_pu for assets in network.assets])
        is_allowed = buildable(network)
        self._is_continuous = is_allowed & ~whole_flags(network)
        self._n_copies = np.concatenate([assets.copies for assets in network.assets]) * is_allowed
        cost_usd = costs_usd_per_pu_year(network) * np.where(is_allowed, self._rating_pu, 0.0)

        self._share = np.where(candidate_flags(network), ZERO, ONE)
        self._share[is_allowed] = program.add_columns(
            is_allowed.sum(), 0, 1, (cost_usd * self._is_continuous)[is_allowed]
        )
        self.share = split_sizes(network, self._share)
        self.dearest_continuous_usd_per_pu = costs_usd_per_pu_year(network)[self._is_continuous].max(initial=0.0)
        self._add_copies(cost_usd)
        self._add_replacements()
        self._add_budgets(cost_usd)

    @property
    def has_continuous_sizes(self) -> bool:
        return bool(self._is_continuous.any())

    def _add_copies(self, cost_usd: Floats) -> None:
        program, n_copies = self._program, self._n_copies
        self._owner = owner = np.repeat(np.arange(len(n_copies)), n_copies)
        self.copies = program.add_columns(len(owner), 0, 1, cost_usd[owner] / n_copies[owner], is_whole=True)
        self.n_copies = split_sizes(self._network, n_copies)
        first = np.full(len(n_copies), ZERO)
        first[n_copies > 0] = self.copies[(np.cumsum(n_copies) - n_copies)[n_copies > 0]]
        # The column of an element's first copy. Those of its other copies follow it.
        self.first_copy = split_sizes(self._network, first)
        program.add_equations(len(n_copies), Term(n_copies, self._share), Term(-1, self.copies, owner))
        later = self.copies[1:][owner[1:] == owner[:-1]]
        program.add_rows(len(later), Term(1, later), Term(-1, later - 1), high=0)

    def _add_replacements(self) -> None:
        """A line stands if, and only if, none of the candidates that replace it is built."""
        program, lines, share = self._program, self._network.ac_lines, self.share.ac_lines
        new = np.flatnonzero((lines.replaces >= 0) & (share != ZERO))
        old, row = np.unique(lines.replaces[new], return_inverse=True)
        share[old] = program.add_columns(len(old), 0, 1)
        program.add_rows(len(new), Term(1, share[new]), Term(1, share[old[row]]), high=1)
        program.add_rows(len(old), Term(1, share[new], row), Term(1, share[old]), low=1)

    def _add_budgets(self, cost_usd: Floats) -> None:
        """Whole copies may use the check's tolerance. Continuous sizes would always use it up, and so may not."""
        budgets_usd, rows = self._network.annual_budget_usd, budget_rows(self._network)
        scale_usd = np.where(np.isfinite(budgets_usd), np.maximum(budgets_usd, 1.0), 1.0)
        forgiven = FORGIVEN_PU * (by_budget(self._network, self._is_continuous.astype(np.float64)) == 0)
        spent = Term(cost_usd / scale_usd[rows], self._share, rows)
        self._program.add_rows(len(budgets_usd), spent, high=budgets_usd / scale_usd + forgiven)

    def choice(self, values: Floats) -> Floats:
        """For each copy, whether this solution builds it."""
        return np.round(values[self.copies])

    def exclude(self, choice: Floats) -> None:
        self._program.add_rows(1, Term(1 - 2 * choice, self.copies, 0), low=1 - choice.sum())

    def sizes_pu(self, values: Floats) -> Floats:
        built = np.bincount(self._owner, self.choice(values), minlength=len(self._share))
        share = np.where(self._is_continuous, values[self._share].clip(0, 1), built / np.maximum(self._n_copies, 1))
        return np.where(candidate_flags(self._network), share, 1.0) * self._rating_pu
