"""What a planning study solves: each load in each HVDC mode, then at other prices of HVDC and other lengths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gtep_bench.studies.definition.instance import DEFAULT_CASE, Instance
from gtep_bench.studies.planning.corridor import Corridor, default_corridors, named_corridor
from gtep_bench.studies.planning.scaling import with_hvdc_prices
from gtep_problem import Case, InputError, Plan
from gtep_problem.io.messages import quoted
from gtep_problem.options import OPTIONS, Asked, Options, checked, choose

# From the fewest choices to the most. The first is always solved: the others are measured against it.
MODES = ("none", "no-rpc", "full")
DEFAULT_PRICE_FACTORS = [0.25, 0.5, 0.75, 1.0, 1.5, 2.0]
_PAPER_LOADS = {
    "ieee6": [Instance("ieee6", peak_mw=peak_mw) for peak_mw in (40.0, 60.0, 80.0)],
    "ieee118": [Instance("ieee118", load_level=level) for level in (1.0, 1.2)],
}


class Point(NamedTuple):
    instance: Instance
    price_factor: float  # multiplies the costs of DC lines and substations
    case: Case  # at the instance's load, and at these prices
    variant: str = ""  # says how a sweep of lengths has changed the case
    start: Plan | None = None  # for a reference solver

    @property
    def options(self) -> Options:
        return Options.of(self.instance.options, self.case)

    @property
    def load(self) -> str:
        peak_mw, level = self.instance.peak_mw, self.instance.load_level
        return f"{peak_mw:.10g} MW" if level is None else f"{100 * level:.10g}%"

    @property
    def label(self) -> str:
        prices = "" if self.price_factor == 1 else f" at {self.price_factor:.10g} times its price"
        return f"{self.case.name} at {self.load}, HVDC {self.options.hvdc}{prices}{self.variant}"


@dataclass(frozen=True)
class Scope:
    """One case's part of the study. Each list is in rising order."""

    loads: list[Instance]
    modes: list[str]
    price_factors: list[float]
    corridor_names: Sequence[str] | None = ()  # as typed. None: those to remote sites
    length_factors: list[float] | None = None  # None: closing in on the length at which DC overtakes AC

    @cached_property
    def points(self) -> list[Point]:
        cases = {load: load.load_case() for load in self.loads}
        plain = [Point(load.with_options(hvdc=hvdc), 1.0, case) for load, case in cases.items() for hvdc in self.modes]
        return [*plain, *self._sweep(cases)]

    @cached_property
    def corridors(self) -> list[Corridor]:
        """Those whose length is varied."""
        if self.length_factors == [1]:
            return []
        names, case = self.corridor_names, self.widest.case
        found = default_corridors(case) if names is None else [named_corridor(case, name) for name in names]
        if (names or self.length_factors) and self.modes[-1] == "none":
            raise InputError("a sweep of lengths needs HVDC; leave out --hvdc none")
        if self.length_factors and not found:
            raise InputError(f"--lengths needs a corridor of case {case.name}: name its DC line with --corridor")
        return [] if self.modes[-1] == "none" else list({each.dc_line: each for each in found}.values())

    def rival(self, corridor: Corridor, factor: float, kind: str, best: Plan | None) -> Point:
        """The corridor at this multiple of its length, with only AC or only DC. `best` is the plan of `widest`."""
        case = corridor.posed(self.widest.case, factor, kind, best)
        variant = f", {kind} over {corridor.length_text(factor)} in {corridor.label}"
        return self.widest._replace(case=case, variant=variant, start=best and corridor.start(case, kind, best))

    @property
    def widest(self) -> Point:
        """At the highest load, in the mode that allows the most."""
        return [point for point in self.points if point.price_factor == 1][-1]

    def _sweep(self, cases: dict[Instance, Case]) -> Iterator[Point]:
        """Empty for a case without HVDC candidates, where the price changes nothing."""
        for load, case in cases.items():
            for factor in self.price_factors:
                if factor != 1 and self.modes[-1] != "none" and (priced := with_hvdc_prices(case, factor)) != case:
                    yield Point(load.with_options(hvdc=self.modes[-1]), factor, priced)


def scopes_from_flags(
    case: str | None,
    peak_mw: str | None,
    load_level: str | None,
    hvdc: str | None,
    options: Asked,
    hvdc_prices: str | None,
    *,
    n_minus_1: bool = False,
    corridors: Sequence[str] | None = (),
    lengths: str | None = None,
) -> list[Scope]:
    """With no case and no load, the paper's study. The lists are as typed, such as `40,60,80`."""
    if peak_mw is not None and load_level is not None:
        raise InputError("give peak loads or load levels, not both")
    chosen = (
        None if hvdc is None else [choose("hvdc", word, OPTIONS["hvdc"].choices) for word in _words("--hvdc", hvdc)]
    )
    factors = DEFAULT_PRICE_FACTORS if hvdc_prices is None else _numbers("--hvdc-prices", hvdc_prices)
    length_factors = None if lengths is None else _numbers("--lengths", lengths)
    is_whole_paper = case is None and peak_mw is None and load_level is None and not corridors
    scopes = []
    for source in _PAPER_LOADS if is_whole_paper else [DEFAULT_CASE if case is None else case]:
        name = Instance(source).case
        if peak_mw is not None:
            loads = [Instance(name, peak_mw=each) for each in _numbers("--peak-mw", peak_mw)]
        elif load_level is not None:
            loads = [Instance(name, load_level=each) for each in _numbers("--load-level", load_level)]
        else:
            loads = _PAPER_LOADS.get(name, [Instance(name, load_level=1.0)])
        loads = [replace(load, options=checked(options), n_minus_1=n_minus_1) for load in loads]
        modes = [mode for mode in MODES if mode in ("none", *(chosen or _differing_modes(loads[0])))]
        scopes.append(Scope(loads, modes, factors, corridors, length_factors))
    return scopes


def _differing_modes(load: Instance) -> tuple[str, ...]:
    """Without voltages there is no reactive power to control."""
    return MODES if Options.of(load.options, load.load_case()).physics.has_voltages else ("full",)


def _words(flag: str, text: str) -> list[str]:
    if words := text.replace(",", " ").split():
        return words
    raise InputError(f"{flag} is empty")


def _numbers(flag: str, text: str) -> list[float]:
    numbers = set()
    for word in _words(flag, text):
        try:
            number = float(word)
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            raise InputError(f"{flag} takes positive numbers with commas between them, not {quoted(word)}")
        numbers.add(float(f"{number:.10g}"))  # as labels show it, so that no two loads share one
    return sorted(numbers)
