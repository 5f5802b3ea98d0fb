"""Numbers and lists as a reader sees them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from gtep_bench.reports.rendering.escape import one_line
from gtep_problem.kinds import KINDS
from gtep_problem.money import usd
from gtep_problem.options import Physics

# A smaller cost is a solver's way of saying 0.
_LEAST_COST_USD = 1e-6


@dataclass(frozen=True)
class CostUnit:
    """One unit and one number of decimals for all the costs of an instance."""

    name: str
    usd: float
    decimals: int

    @classmethod
    def for_costs(cls, costs_usd: pd.Series) -> Self:
        """Shows the smallest cost to five digits. In dollars it gets a sixth if a cost has one, as 562.417 does."""
        smallest = costs_usd[costs_usd >= _LEAST_COST_USD].min()
        if pd.isna(smallest):
            return cls("$/year", 1.0, 0)
        decimals = 4 - math.floor(math.log10(smallest))
        if smallest >= 1e6:
            return cls("M$/year", 1e6, max(0, decimals + 6))
        is_cut = ((costs_usd.round(decimals) - costs_usd).abs() > 1e-9 * costs_usd).any()
        return cls("$/year", 1.0, max(0, decimals + int(is_cut)))

    @property
    def number_format(self) -> str:
        return f",.{self.decimals}f"

    def text(self, cost_usd: float) -> str:
        """A cost that this unit would cut short, such as a small part of a large one, is given in dollars."""
        if self._cuts_short(value := cost_usd / self.usd):
            return f"{usd(cost_usd)} $/year"
        return f"{value:{self.number_format}} {self.name}"

    def part_text(self, value: float) -> str:
        """A part or a difference of costs in this unit, for a table."""
        return usd(value) if self.usd == 1 and self._cuts_short(value) else f"{value:z{self.number_format}}"

    def _cuts_short(self, value: float) -> bool:
        return abs(value) < 10.0 ** (2 - self.decimals)

    def spread_text(self, spread: float) -> str:
        """A deviation in this unit, to three digits, but at most two more than costs get. Mere rounding reads 0."""
        shown = round(spread, self.decimals + 2)
        if shown == 0:
            return "0"
        return f"{shown:,.{min(self.decimals + 2, max(0, 2 - math.floor(math.log10(shown))))}f}"


def size_unit(kind: str, physics: Physics) -> str:
    """Of a kind that a plan names. Without reactive power, every size is in MW."""
    return "MVA" if physics.has_voltages and kind != KINDS.dc_lines.noun else "MW"


def three_digits(value: float) -> str:
    """Three significant digits, with an exponent only for the very small and the very large."""
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.1e}"
    return f"{value:.{max(0, 2 - math.floor(math.log10(abs(float(f'{value:.3g}')))))}f}"


def percent(value: float) -> str:
    """A number of per cent, without the sign %."""
    return f"{value:z.3f}" if abs(value) < 0.1 else three_digits(value)


def p_text(p_value: float) -> str:
    return f"{p_value:.1e}" if p_value < 0.001 else f"{p_value:.4f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def abridged(text: str, longest: int = 300) -> str:
    """One line that loses its middle if it is long: labels differ at their ends, and a traceback ends in its error."""
    line, half = one_line(text), longest // 2
    return line if len(line) <= longest else f"{line[:half]}...{line[-half:]}"


def wide_angle_caveats(plan_name: str, indicators: Mapping[str, float]) -> Iterator[str]:
    """A plan has this indicator only if the angle is too wide."""
    if widest_deg := indicators.get("widest_angle_deg"):
        yield (
            f"{plan_name} has {widest_deg:.4g} degrees across a line. Beyond 90 a network cannot be operated stably. "
            "gtep check names the line, and the case can limit its angle."
        )


def without_cost(share: float, statistics: pd.Series) -> str:
    """What to call the run at this share of an algorithm's ranked runs (0 best, 1 worst), given that it has no cost."""
    position = math.ceil(share * (statistics["runs"] - 1))
    return "failed" if position >= statistics["runs"] - statistics["failed_runs"] else "infeasible"
