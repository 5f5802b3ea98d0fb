"""What the report of a planning study is made from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gtep_bench.reports.rendering.wording import size_unit
from gtep_problem.options import PHYSICS, Physics

NO_HVDC = "none"
_MODE_NAMES = {NO_HVDC: "No HVDC", "no-rpc": "HVDC, no RPC", "full": "HVDC with RPC"}
HVDC_KINDS = ("DC line", "substation", "STATCOM")
# As a share of the cost. The reference solver calls a plan optimal that is this close to the bound.
ACCURACY = 1e-4


@dataclass(frozen=True, kw_only=True)
class Bus:
    name: str
    has_load: bool
    v_min_pu: float
    v_max_pu: float
    load_mwh: float = 0.0  # in a year, at the case's `peak_load_mw`


@dataclass(frozen=True, kw_only=True)
class Element:
    name: str
    kind: str  # AC line, unit, DC line or substation
    buses: tuple[str, ...]
    exists: bool
    profile: str | None = None
    rating: float | None = None  # of one copy, if it has copies
    copies: int | None = None
    replaces: str | None = None  # the existing line that is gone once this one is built
    curtailable_profile: Sequence[float] = ()  # the profile's values, if the unit may give less

    def size_text(self, size: float, number: Callable[[float], str]) -> str:
        """Whole equipment shows as its copies: 2 x 120."""
        if self.copies is None or not self.rating:
            return number(size)
        return f"{size / self.rating:.4g} \N{MULTIPLICATION SIGN} {self.rating:g}"


@dataclass(frozen=True, kw_only=True)
class Run:
    seed: int | None
    seconds: float
    plan_file: str
    plan: Mapping[str, Any]  # the content of that file

    @property
    def feasible(self) -> bool:
        return bool(self.plan["feasible"])

    def value(self, key: str) -> float:
        """The annual cost or an indicator. An infeasible plan has neither."""
        if not self.feasible:
            return math.nan
        return self.plan[key] if key == "annual_cost_usd" else self.plan["indicators"].get(key, math.nan)

    def built(self, *kinds: str) -> dict[str, float]:
        return {name: self.plan["sizes"][name] for name, kind in self.plan["kinds"].items() if kind in kinds}


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The runs on one instance, best first. The best run's plan is the one that the report shows."""

    load: str
    hvdc: str
    price_factor: float = 1.0
    runs: Sequence[Run]
    plcc_mw: float | None = None
    best_known_usd: float | None = None
    lower_bound_usd: float | None = None  # infinite if no plan is feasible
    binding: Sequence[str] = ()
    timed_out: bool = False

    @property
    def best(self) -> Run:
        return self.runs[0]

    @property
    def cost_usd(self) -> float:
        return self.best.value("annual_cost_usd")

    def values(self, key: str) -> list[float]:
        """Of the feasible runs, best first. PLCC is known for the best only."""
        if key == "plcc_mw":
            return [] if self.plcc_mw is None else [self.plcc_mw]
        return [run.value(key) for run in self.runs if run.feasible]

    def value(self, key: str) -> float:
        return next(iter(self.values(key)), math.nan)


class Option(NamedTuple):
    """The best plan with only AC, or only DC, on a corridor."""

    cost_usd: float  # infinite if it is not feasible
    size: float  # built on the corridor
    seconds: float = 0.0
    plan_file: str = ""
    timed_out: bool = False


class Trial(NamedTuple):
    factor: float  # on the corridor's length
    ac: Option
    dc: Option

    @property
    def dc_saves_usd(self) -> float:
        return self.ac.cost_usd - self.dc.cost_usd


@dataclass(frozen=True, kw_only=True)
class LengthSweep:
    corridor: str  # such as "the overhead corridor from A to B"
    dc_line: str
    load: str
    farms: Sequence[str]  # that are taken as built
    length_km: float | None  # in the case, if it is known
    break_even: float | None  # the factor on the length at which the prices alone are equal
    trials: Sequence[Trial]  # in rising order of length

    def length_text(self, *factors: float) -> str:
        """One length, or two with `and` between them."""
        if self.length_km is None:
            return " and ".join(f"{factor:.2g}" for factor in factors) + " times its length"
        return " and ".join(f"{factor * self.length_km:,.0f}" for factor in factors) + " km"

    def rough_length_text(self, factor: float) -> str:
        """An interpolated length deserves two digits."""
        scale = self.length_km or 1.0
        return f"about {self.length_text(float(f'{factor * scale:.2g}') / scale)}"


@dataclass(frozen=True, kw_only=True)
class CaseResults:
    name: str
    buses: Sequence[Bus]
    elements: Sequence[Element]
    period_labels: Sequence[str]
    load_profile: Sequence[float]  # the total load in each period, as a share of `peak_load_mw`
    modes: Sequence[str]  # from the fewest choices to the most, starting with NO_HVDC
    outcomes: Sequence[Outcome]  # in rising order of load
    peak_load_mw: float = 1.0
    weights: Sequence[float] = ()  # the hours a year that each period stands for
    outages: Sequence[str | None] = ()  # the line that each period loses, if any does
    source: str = ""  # where the case comes from
    notes: Sequence[str] = ()
    length_sweeps: Sequence[LengthSweep] = ()
    physics: Physics = PHYSICS["ac"]

    def mode_name(self, mode: str) -> str:
        return "With HVDC" if mode == "full" and not self.physics.has_voltages else _MODE_NAMES[mode]

    def plan_name(self, outcome: Outcome) -> str:
        return outcome.load + f", {self.mode_name(outcome.hvdc)}" * self.has_hvdc

    def size_unit(self, kind: str) -> str:
        return size_unit(kind, self.physics)

    @property
    def size_units(self) -> str:
        return "MVA; DC lines in MW" if self.physics.has_voltages else "MW"

    @property
    def has_operating_cost(self) -> bool:
        return any(value for each in self.outcomes for value in each.values("atoc_usd"))

    @property
    def contingencies(self) -> list[int]:
        """The periods with an outage and no weight. They test a plan, and are no part of its year."""
        found = [period for period, line in enumerate(self.outages) if line and not self.weights[period]]
        return found if len(found) < len(self.weights) else []

    @property
    def ordinary_periods(self) -> list[int]:
        return sorted(set(range(len(self.weights))) - set(self.contingencies))

    @property
    def has_hvdc(self) -> bool:
        return any(each.kind in HVDC_KINDS for each in self.elements)

    @property
    def has_existing_dc(self) -> bool:
        return any(each.kind == "DC line" and each.exists for each in self.elements)

    @property
    def loads(self) -> list[str]:
        return list(dict.fromkeys(each.load for each in self.outcomes))

    @property
    def at_list_prices(self) -> list[Outcome]:
        return [each for each in self.outcomes if each.price_factor == 1]

    @property
    def has_repeats(self) -> bool:
        return any(len(each.runs) > 1 for each in self.outcomes)

    def find(self, load: str, hvdc: str) -> Outcome | None:
        return next((each for each in self.at_list_prices if (each.load, each.hvdc) == (load, hvdc)), None)

    def widest(self) -> list[Outcome]:
        """For each load with a feasible plan, the one in the mode that allows the most."""
        return list({each.load: each for each in self.at_list_prices if each.best.feasible}.values())

    def sweeps(self) -> dict[str, list[Outcome]]:
        """By load, in rising order of price."""
        swept = dict.fromkeys(each.load for each in self.outcomes if each.price_factor != 1)
        ordered = sorted(self.outcomes, key=lambda each: each.price_factor)
        return {load: [each for each in ordered if (each.load, each.hvdc) == (load, self.modes[-1])] for load in swept}


@dataclass(frozen=True, kw_only=True)
class PlanningResults:
    algorithm: str
    is_stochastic: bool
    cases: Sequence[CaseResults]
    missing_runs: int = 0
    is_of_other_code: bool = False  # stored by another release, or another version of the algorithm
    command: str = ""
    settings: Mapping[str, str] = field(default_factory=dict)
