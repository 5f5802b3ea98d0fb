"""What the report of a planning study is made from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

NO_HVDC = "none"
MODE_NAMES = {NO_HVDC: "No HVDC", "no-rpc": "HVDC, no RPC", "full": "HVDC with RPC"}
HVDC_KINDS = ("DC line", "substation", "STATCOM")


@dataclass(frozen=True, kw_only=True)
class Bus:
    name: str
    has_load: bool
    v_min_pu: float
    v_max_pu: float


@dataclass(frozen=True, kw_only=True)
class Element:
    name: str
    kind: str  # AC line, unit, DC line or substation
    buses: tuple[str, ...]
    exists: bool
    profile: str | None = None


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
        return self.plan[key] if key == "annual_cost_usd" else self.plan["indicators"][key]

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
    lower_bound_usd: float | None = None
    binding: Sequence[str] = ()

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


@dataclass(frozen=True, kw_only=True)
class CaseResults:
    name: str
    buses: Sequence[Bus]
    elements: Sequence[Element]
    period_labels: Sequence[str]
    load_profile: Sequence[float]
    modes: Sequence[str]  # from the fewest choices to the most, starting with NO_HVDC
    outcomes: Sequence[Outcome]  # in rising order of load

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
    command: str = ""
    settings: Mapping[str, str] = field(default_factory=dict)
