"""`mpc.dcline` as existing HVDC.

MATPOWER's link delivers PF - LOSS0 - LOSS1 x PF. Here the line and the sending converter lose nothing, the receiving
converter has the efficiency 1 - LOSS1, and a fixed unit draws LOSS0 beside it.
"""

import math
from dataclasses import dataclass

from gtep_problem.case import tidy
from gtep_problem.io.converting.draft import Draft
from gtep_problem.io.converting.hvdc import TIE_REACTANCE_PU, add_fixed_unit, add_inner_bus, lossless_resistance_pu
from gtep_problem.io.formats.network_file import Record
from gtep_problem.io.messages import some


@dataclass
class _Converter:
    """It serves all links that have the same end at its bus, if their losses are the same."""

    record: Record
    name: str
    efficiency: float
    p_mw: float = 0.0
    q_min_mvar: float = 0.0
    q_max_mvar: float = 0.0


def add_dc_links(draft: Draft, links: list[Record]) -> None:
    converters: dict[tuple[str, str], _Converter] = {}
    load_mvar = sum(abs(bus.load_mvar) for bus in draft.buses.values())
    for link in links:
        name, efficiency = link.name, 1 - link["LOSS1"]
        # MATPOWER holds a negative limit at the to-bus, which then sends.
        low_mw, high_mw = (
            math.copysign(draft.ample_mva, limit) if math.isinf(limit) else min(limit, 0) * efficiency + max(limit, 0)
            for limit in (link["PMIN"], link["PMAX"])
        )
        most_mw = max(-low_mw, high_mw)
        ends = {}
        for side, end, end_efficiency, loss_mw in (("ac", "F", 1.0, 0.0), ("dc", "T", efficiency, link["LOSS0"])):
            bus, fresh = link.label(f"{end}_BUS"), _Converter(link, f"{name}{end}", end_efficiency)
            q_min, q_max = (
                math.copysign(max(most_mw, load_mvar), limit) if math.isinf(limit) else limit
                for limit in (link[f"QMIN{end}"], link[f"QMAX{end}"])
            )
            # A converter can always give no reactive power, so a range without 0 is shifted onto the fixed unit.
            fixed_mvar = max(q_min, 0) + min(q_max, 0)
            add_fixed_unit(draft, link, f"{fresh.name} fixed", bus, -loss_mw, fixed_mvar)
            if converters.get((bus, side), fresh).efficiency != end_efficiency:
                bus = _behind_a_tie(draft, link, bus, fresh.name)
            converter = converters.setdefault((bus, side), fresh)
            converter.p_mw += max(high_mw, -low_mw / end_efficiency)
            converter.q_min_mvar += q_min - fixed_mvar
            converter.q_max_mvar += q_max - fixed_mvar
            ends["from_bus" if end == "F" else "to_bus"] = bus
        limits = {"p_min_mw": tidy(low_mw), "p_max_mw": tidy(high_mw), "rating_mw": tidy(most_mw)}
        r_pu = lossless_resistance_pu(draft, most_mw)
        draft.add("dc_lines", link, {"to_bus": "T_BUS"}, name=name, status="existing", r_pu=r_pu, **ends, **limits)
    for (bus, side), converter in converters.items():
        draft.add(
            "substations",
            converter.record,
            name=converter.name,
            status="existing",
            bus=bus,
            side=side,
            rating_mva=tidy(math.hypot(converter.p_mw, max(-converter.q_min_mvar, converter.q_max_mvar))),
            **{key: tidy(getattr(converter, key)) for key in ("efficiency", "q_min_mvar", "q_max_mvar")},
        )
    _add_notes(draft, links)


def _behind_a_tie(draft: Draft, link: Record, bus: str, label: str) -> str:
    """A bus has one converter for each side, so a second gets a bus of its own."""
    add_inner_bus(draft, link, label, beside=bus)
    ends = {"from_bus": bus, "to_bus": label}
    draft.add("ac_lines", link, name=f"{label} tie", status="existing", r_pu=0.0, x_pu=TIE_REACTANCE_PU, **ends)
    return label


def _add_notes(draft: Draft, links: list[Record]) -> None:
    def names(chosen: list[Record]) -> str:
        return some([link.name for link in chosen])

    if links:
        draft.notes.append(
            f"{links[0].header.source} is existing HVDC ({names(links)}), whose flows and voltages a plan chooses"
        )
    if chosen := [link for link in links if link["PMIN"] < 0 and link["LOSS1"]]:
        draft.notes.append(f"{names(chosen)} lose LOSS1 in both directions; in MATPOWER a reversed link gains it")
    if chosen := [link for link in links if link["LOSS0"]]:
        draft.notes.append(f"the constant loss of {names(chosen)} is drawn at the to-bus, also during an outage")
    if chosen := [link for link in links if math.isinf(link["PMIN"]) or math.isinf(link["PMAX"])]:
        draft.notes.append(f"the infinite limits on P of {names(chosen)} are {draft.ample_mva:g} MW, twice the load")
    if chosen := [link for link in links if any(math.isinf(link[q]) for q in ("QMINF", "QMAXF", "QMINT", "QMAXT"))]:
        draft.notes.append(
            f"the infinite limits on Q of {names(chosen)} are the link's rating, or the whole reactive load if larger"
        )
