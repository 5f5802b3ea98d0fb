"""A case in per unit and by index: the one numerical form that the evaluator and the reference solvers read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtep_problem.case import Case, Element
from gtep_problem.options import DC_MODELS, HVDC_MODES, choose

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Assets:
    """What every kind of element has. An existing element's size is its rating, at no cost."""

    names: tuple[str, ...]
    is_candidate: Flags
    rating_pu: Floats  # inf: no limit
    max_size_pu: Floats  # the rating, or 0 where the HVDC mode rules the candidate out
    cost_usd_per_pu_year: Floats

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class AcLines(Assets):
    from_bus: Indices
    to_bus: Indices
    admittance_pu: NDArray[np.complex128]  # [line, (ff, ft, tf, tt)] of the full circuit


@dataclass(frozen=True)
class DcLines(Assets):
    from_bus: Indices
    to_bus: Indices
    from_substation: Indices
    to_substation: Indices
    resistance_pu: Floats


@dataclass(frozen=True)
class Substations(Assets):
    bus: Indices
    efficiency: Floats


@dataclass(frozen=True)
class Units(Assets):
    bus: Indices
    has_profile: Flags
    profile: Floats  # [unit, period]; 0 without a profile
    p_min_pu: Floats
    p_max_pu: Floats
    q_min_pu: Floats
    q_max_pu: Floats
    fuel_usd_per_pu_h: Floats
    fuel_usd_per_pu2_h: Floats
    no_load_usd_per_h: Floats


@dataclass(frozen=True)
class Buses:
    names: tuple[str, ...]
    peak_p_pu: Floats
    peak_q_pu: Floats
    v_min_pu: Floats
    v_max_pu: Floats
    shunt_pu: NDArray[np.complex128]

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Network:
    case: Case
    hvdc: str
    dc_model: str
    buses: Buses
    ac_lines: AcLines
    dc_lines: DcLines
    substations: Substations
    units: Units
    reference_bus: int
    load_profile: Floats
    cost_hours: Floats  # CF x weight: what one $/h in each period adds to ATC
    annual_budget_usd: Floats  # (AC lines, units, HVDC), each budget / planning_years; inf: none

    @property
    def n_periods(self) -> int:
        return len(self.load_profile)

    @cached_property
    def always_connected(self) -> Flags:
        """The buses that existing AC lines join to the reference bus."""
        lines, n_buses = self.ac_lines, len(self.buses)
        ends = lines.from_bus[~lines.is_candidate], lines.to_bus[~lines.is_candidate]
        _, island = connected_components(coo_array((np.ones(len(ends[0])), ends), shape=(n_buses, n_buses)))
        return island == island[self.reference_bus]

    @property
    def assets(self) -> tuple[Assets, Assets, Assets, Assets]:
        """The kinds of element, in the order of a vector of sizes."""
        return self.ac_lines, self.units, self.dc_lines, self.substations


def build_network(case: Case, hvdc: str = "full", dc_model: str = "regulated") -> Network:
    hvdc = choose("hvdc", hvdc, HVDC_MODES)
    index = {bus.bus: position for position, bus in enumerate(case.buses)}
    budgets = case.budget_usd
    return Network(
        case=case,
        hvdc=hvdc,
        dc_model=choose("dc_model", dc_model, DC_MODELS),
        buses=_buses(case),
        ac_lines=_ac_lines(case, index),
        dc_lines=_dc_lines(case, index, hvdc != "none"),
        substations=_substations(case, index, hvdc != "none"),
        units=_units(case, index),
        reference_bus=index[case.reference_bus],
        load_profile=_floats(case.profiles["load"]),
        cost_hours=case.coincidence_factor * _floats(case.weights),
        annual_budget_usd=_floats((budgets.ac_lines, budgets.units, budgets.hvdc)) / case.planning_years,
    )


def _floats(values: Iterable[float | None], empty: float = np.inf) -> Floats:
    return np.array([empty if value is None else value for value in values], dtype=np.float64)


def _column(rows: Sequence[object], name: str, empty: float = np.inf) -> Floats:
    return _floats((getattr(row, name) for row in rows), empty)


def _positions(rows: Sequence[object], name: str, index: dict[str, int]) -> Indices:
    return np.array([index[getattr(row, name)] for row in rows], dtype=np.int64)


def _assets(
    case: Case, rows: Sequence[Element], rating: str, cost: str, may_build: bool = True
) -> tuple[tuple[str, ...], Flags, Floats, Floats, Floats]:
    is_candidate = np.array([row.status == "candidate" for row in rows], dtype=np.bool_)
    rating_pu = _column(rows, rating) / case.base_mva
    max_size_pu = rating_pu if may_build else np.where(is_candidate, 0.0, rating_pu)
    cost_usd_per_pu_year = np.where(is_candidate, _column(rows, cost, 0.0), 0.0) * 1000 * case.base_mva
    return tuple(row.name for row in rows), is_candidate, rating_pu, max_size_pu, cost_usd_per_pu_year


def _buses(case: Case) -> Buses:
    rows = case.buses
    return Buses(
        names=tuple(bus.bus for bus in rows),
        peak_p_pu=_column(rows, "load_mw") / case.base_mva,
        peak_q_pu=_column(rows, "load_mvar") / case.base_mva,
        v_min_pu=_column(rows, "v_min_pu"),
        v_max_pu=_column(rows, "v_max_pu"),
        shunt_pu=np.asarray((_column(rows, "shunt_mw") + 1j * _column(rows, "shunt_mvar")) / case.base_mva, complex),
    )


def _ac_lines(case: Case, index: dict[str, int]) -> AcLines:
    rows = case.ac_lines
    series = 1 / (_column(rows, "r_pu") + 1j * _column(rows, "x_pu"))
    ratio = _column(rows, "tap") * np.exp(1j * np.radians(_column(rows, "shift_deg")))
    own = series + 0.5j * _column(rows, "b_pu")
    return AcLines(
        *_assets(case, rows, "rating_mva", "cost_usd_per_kva_year"),
        from_bus=_positions(rows, "from_bus", index),
        to_bus=_positions(rows, "to_bus", index),
        admittance_pu=np.column_stack([own / np.abs(ratio) ** 2, -series / ratio.conj(), -series / ratio, own]),
    )


def _dc_lines(case: Case, index: dict[str, int], may_build: bool) -> DcLines:
    rows = case.dc_lines
    ac_side, dc_side = (
        {station.bus: position for position, station in enumerate(case.substations) if station.side == side}
        for side in ("ac", "dc")
    )
    return DcLines(
        *_assets(case, rows, "rating_mw", "cost_usd_per_kw_year", may_build),
        from_bus=_positions(rows, "from_bus", index),
        to_bus=_positions(rows, "to_bus", index),
        from_substation=_positions(rows, "from_bus", ac_side),
        to_substation=_positions(rows, "to_bus", dc_side),
        resistance_pu=_column(rows, "r_pu"),
    )


def _substations(case: Case, index: dict[str, int], may_build: bool) -> Substations:
    rows = case.substations
    return Substations(
        *_assets(case, rows, "rating_mva", "cost_usd_per_kva_year", may_build),
        bus=_positions(rows, "bus", index),
        efficiency=_column(rows, "efficiency"),
    )


def _units(case: Case, index: dict[str, int]) -> Units:
    rows, base_mva = case.units, case.base_mva
    profile = np.zeros((len(rows), len(case.weights)))
    for position, unit in enumerate(rows):
        if unit.profile is not None:
            profile[position] = case.profiles[unit.profile]
    return Units(
        *_assets(case, rows, "rating_mva", "cost_usd_per_kva_year"),
        bus=_positions(rows, "bus", index),
        has_profile=np.array([unit.profile is not None for unit in rows], dtype=np.bool_),
        profile=profile,
        p_min_pu=_column(rows, "p_min_mw") / base_mva,
        p_max_pu=_column(rows, "p_max_mw") / base_mva,
        q_min_pu=_column(rows, "q_min_mvar", -np.inf) / base_mva,
        q_max_pu=_column(rows, "q_max_mvar") / base_mva,
        fuel_usd_per_pu_h=_column(rows, "fuel_usd_per_mwh") * base_mva,
        fuel_usd_per_pu2_h=_column(rows, "fuel_usd_per_mw2h") * base_mva**2,
        no_load_usd_per_h=_column(rows, "no_load_usd_per_h"),
    )
