"""The DC grids of PowerModelsACDC and PGLib-OPF-HVDC, existing and candidate.

The model's DC lines end at converters, so a DC bus is the bus of its first converter. A DC bus without one is a bus
of its own. A station's transformer, filter and reactor are ordinary AC elements between the grid and the converter.
"""

import math
from typing import Any

from gtep_problem.case import tidy
from gtep_problem.io.converting.draft import Draft, as_candidate
from gtep_problem.io.converting.hvdc import TIE_REACTANCE_PU, add_fixed_unit, add_inner_bus, lossless_resistance_pu
from gtep_problem.io.converting.service import InService
from gtep_problem.io.formats.network_file import Record
from gtep_problem.io.messages import some


def add_dc_grid(draft: Draft, network: InService, n_poles: float) -> None:
    grid = _Grid(draft, network.dc_buses)
    for converter in network.converters:
        grid.add_station(converter)
    for branch in network.dc_branches:
        grid.add_line(branch, n_poles)
    if network.converters or network.dc_branches:
        draft.notes += _notes(draft, network)


class _Grid:
    def __init__(self, draft: Draft, dc_buses: list[Record]) -> None:
        self.draft = draft
        self.taken = {station.bus for station in draft.tables["substations"]}
        self.bus_of: dict[str, str] = {}  # a DC bus's number -> the label of the bus that stands for it
        for dc_bus in dc_buses:
            if dc_bus["PDC"]:
                self._junction(dc_bus, dc_bus.label("BUSDC_I"), dc_bus["PDC"])

    def add_line(self, branch: Record, n_poles: float) -> None:
        rating_mw = self.draft.ample_mva if branch["RATEA"] in (0, math.inf) else branch["RATEA"]
        self.draft.add(
            "dc_lines",
            branch,
            {"r_pu": "R", "rating_mw": "RATEA", "to_bus": "TBUSDC"},
            **_identity(branch),
            from_bus=self._junction(branch, branch.label("FBUSDC")),
            to_bus=self._junction(branch, branch.label("TBUSDC")),
            r_pu=branch["R"] / n_poles or lossless_resistance_pu(self.draft, rating_mw),
            rating_mw=rating_mw,
        )

    def add_station(self, converter: Record) -> None:
        draft, identity, dc_bus = self.draft, _identity(converter), converter.label("BUSDC_I")
        name, is_existing = identity["name"], identity["status"] == "existing"
        low_mw, high_mw, q_min, q_max = _limits(converter, draft.ample_mva)
        most_mw, most_mvar = max(-low_mw, high_mw), max(-q_min, q_max)
        is_direct = dc_bus not in self.bus_of and low_mw == -high_mw
        rating_mva = max(most_mw, most_mvar) if is_direct else math.hypot(most_mw, most_mvar)

        # The loss is a + b I + c I^2, in per unit. c is a resistance, like the reactor's.
        base_ka = draft.base_mva / (math.sqrt(3) * converter["BASEKVAC"]) if converter["BASEKVAC"] > 0 else 0.0
        loss_share = converter["LOSSB"] * base_ka / draft.base_mva
        bus = self._add_ac_side(converter, name, is_existing, converter["LOSSCINV"] * base_ka**2 / draft.base_mva)
        if is_existing:
            add_fixed_unit(draft, converter, f"{name} fixed", bus, -converter["LOSSA"])
        elif rating_mva:
            loss_share += converter["LOSSA"] / rating_mva
        efficiency = tidy(1 - loss_share)
        cells = {"bus": bus, "side": "both", "rating_mva": tidy(rating_mva), "efficiency": efficiency}
        draft.add("substations", converter, **identity, **cells, q_min_mvar=min(q_min, 0), q_max_mvar=max(q_max, 0))
        self.taken.add(bus)
        if is_direct:
            self.bus_of[dc_bus] = bus
            return
        # A busbar to the DC bus, which also holds the limits on P. They are the AC side's.
        low_mw, high_mw = (
            limit * efficiency if limit > 0 else limit / (efficiency or 1) for limit in (low_mw, high_mw)
        )
        if not is_existing:
            low_mw, high_mw = min(low_mw, 0), max(high_mw, 0)
        rating_mw = tidy(max(-low_mw, high_mw))
        limits = {"rating_mw": rating_mw, "p_min_mw": tidy(low_mw), "p_max_mw": tidy(high_mw)}
        ends = {"from_bus": bus, "to_bus": self._junction(converter, dc_bus)}
        r_pu = lossless_resistance_pu(draft, rating_mw)
        draft.add("dc_lines", converter, name=f"{name} busbar", status="existing", r_pu=r_pu, **ends, **limits)

    def _add_ac_side(self, converter: Record, name: str, is_existing: bool, loss_r_pu: float) -> str:
        """Add what lies between the grid and the converter, and return the converter's bus."""
        draft, bus = self.draft, converter.label("BUSAC_I")
        transformer_pu = complex(converter["RTF"], converter["XTF"]) * bool(converter["TRANSFORMER"])
        reactor_pu = complex(converter["RC"], converter["XC"]) * bool(converter["REACTOR"]) + loss_r_pu
        tap = (converter["TRANSFORMER"] and converter["TM"]) or 1.0
        # A filter that is not built must give nothing, and a shunt is no candidate.
        filter_mvar = converter["BF"] * draft.base_mva * bool(converter["FILTER"] and is_existing)
        if not (transformer_pu or reactor_pu or filter_mvar or tap != 1 or bus in self.taken):
            return bus
        if filter_mvar and reactor_pu:
            add_inner_bus(draft, converter, f"{name} filter", bus, shunt_mvar=tidy(filter_mvar))
            self._add_series(converter, f"{name} transformer", (bus, f"{name} filter"), transformer_pu, tap)
            self._add_series(converter, f"{name} reactor", (f"{name} filter", name), reactor_pu, 1.0)
            filter_mvar = 0.0
        else:
            self._add_series(converter, f"{name} transformer", (bus, name), transformer_pu + reactor_pu, tap)
        low_pu, high_pu = converter["VMMIN"], converter["VMMAX"]
        if not is_existing:
            # These limits must not hold the grid while nothing is built.
            low_pu, high_pu = (
                min(low_pu, draft.buses[bus].v_min_pu / tap),
                max(high_pu, draft.buses[bus].v_max_pu / tap),
            )
        limits = {"v_min_pu": low_pu, "v_max_pu": high_pu} if 0 < low_pu <= high_pu < math.inf else {}
        add_inner_bus(draft, converter, name, bus, shunt_mvar=tidy(filter_mvar), **limits)
        return name

    def _add_series(self, record: Record, name: str, ends: tuple[str, str], impedance_pu: complex, tap: float) -> None:
        cells = {"r_pu": tidy(impedance_pu.real), "x_pu": max(tidy(impedance_pu.imag), TIE_REACTANCE_PU), "tap": tap}
        self.draft.add("ac_lines", record, name=name, status="existing", from_bus=ends[0], to_bus=ends[1], **cells)

    def _junction(self, record: Record, dc_bus: str, load_mw: float = 0.0) -> str:
        """The bus that stands for a DC bus. A new one has a lossless converter that serves only its own load."""
        if dc_bus not in self.bus_of:
            bus = self.bus_of[dc_bus] = f"DC{dc_bus}"
            self.draft.add("buses", record, bus=bus, load_mw=load_mw, load_mvar=0.0, v_min_pu=0.9, v_max_pu=1.1)
            # Room for higher load levels.
            rating_mva = load_mw and max(self.draft.ample_mva, 2 * abs(load_mw))
            cells = {"side": "both", "rating_mva": rating_mva, "efficiency": 1.0, "q_min_mvar": 0.0, "q_max_mvar": 0.0}
            self.draft.add("substations", record, name=f"{bus} junction", status="existing", bus=bus, **cells)
        return self.bus_of[dc_bus]


def _identity(record: Record) -> dict[str, Any]:
    return {"name": record.name} | (as_candidate(record["COST"]) if record.is_offer else {"status": "existing"})


def _limits(converter: Record, ample_mva: float) -> tuple[float, float, float, float]:
    """On the P that it takes from the AC side, and on the Q that it gives. The file counts both as taken."""
    low_mw, high_mw, least_taken_mvar, most_taken_mvar = (
        math.copysign(ample_mva, limit) if math.isinf(limit := converter[column]) else limit
        for column in ("PACMIN", "PACMAX", "QACMIN", "QACMAX")
    )
    if converter["ISLCC"]:
        return low_mw, high_mw, -max(-low_mw, high_mw), 0.0
    return low_mw, high_mw, 0.0 - most_taken_mvar, 0.0 - least_taken_mvar


def _notes(draft: Draft, network: InService) -> list[str]:
    def names(records: list[Record]) -> str:
        return some([record.name for record in records])

    notes = [
        "the DC grid is approximated: a plan chooses each DC line's flow, also in a "
        "mesh, and its loss is that at 1 p.u.",
        "a converter's limits on P and current are approximated by a circle, whose radius is its largest limit on P or "
        "Q; LossB acts on P alone, and LossCinv in both directions",
    ]
    if chosen := [each for each in network.converters if each.is_offer]:
        notes.append(
            f"the candidate converters {names(chosen)} have no filter and no voltage limits tighter than the grid's, "
            "and LossA is part of their efficiency at full power"
        )
    if chosen := [each for each in network.converters if each["ISLCC"]]:
        notes.append(f"the line-commutated converters {names(chosen)} may take any Q up to their rating, or none")
    if chosen := [each for each in network.converters if not each["ISLCC"] and each["QACMIN"] * each["QACMAX"] > 0]:
        notes.append(f"the limits on Q of {names(chosen)} are widened to admit 0")
    if chosen := [each for each in network.converters if math.isinf(each["PACMAX"] - each["PACMIN"])]:
        notes.append(f"the infinite limits on P of {names(chosen)} are {draft.ample_mva:g} MW, twice the load")
    if chosen := [each for each in network.dc_branches if each["RATEA"] in (0, math.inf)]:
        notes.append(f"the DC lines {names(chosen)} have no limit, and are rated at {draft.ample_mva:g} MW")
    return notes
