"""The limits of AC lines besides their rating: on angles, in an outage and on current, and the lines replaced."""

import math
from collections import defaultdict
from typing import Any

from gtep_problem.case import tidy
from gtep_problem.io.converting.draft import Draft
from gtep_problem.io.formats.network_file import Record
from gtep_problem.io.messages import some

Cells = dict[str, Any]

_FULL_TURN_DEG = 360
# Each set begins with the normal rating. In an outage, the last that is set holds.
_ON_POWER, _ON_CURRENT = ("RATE_A", "RATE_B", "RATE_C"), ("C_RATING_A", "C_RATING_B", "C_RATING_C")
_KINDS = {
    "angle limits": ("angle_min_deg", "angle_max_deg"),
    "emergency ratings": ("emergency_mva",),
    "current limits": ("limit",),
    "replacements": ("replaces",),
}


def line_limits(
    draft: Draft, lines: list[Record], removed_shifts_deg: dict[Record, float], ratings_limit_current: bool
) -> tuple[dict[Record, Cells], list[str]]:
    """Each line's cells, and notes on them. A line that states none of these limits gets no cell."""
    cells = {
        line: _angle_limits(line, removed_shifts_deg.get(line, 0.0)) | _ratings(draft, line, ratings_limit_current)
        for line in lines
    }
    notes = _add_replacements(cells)
    if ratings_limit_current and any("limit" in each for each in cells.values()):
        notes.append("the ratings limit the current, as in pandapower: they hold at 1 p.u., and scale with the voltage")
    if chosen := [line.name for line in lines if _leaves_a_rating_out(line)]:
        notes.append(
            f"left out: the higher of the ratings on power and on current (RATE_A, C_RATING_A) of {some(chosen)}; "
            "where they are equal, RATE_A holds"
        )
    if chosen := [line.name for line in lines if _forces_a_flow(line, cells[line])]:
        notes.append(
            f"the angle limits of {some(chosen)} do not admit the angle at which no power flows, which is the phase "
            "shift; if that is not meant, widen them or use gtep import with --no-line-limits"
        )
    return cells, notes


def describe_left_out(cells: dict[Record, Cells]) -> list[str]:
    counts = {kind: sum(not each.keys().isdisjoint(keys) for each in cells.values()) for kind, keys in _KINDS.items()}
    held = [f"the {kind} of {count:,}" for kind, count in counts.items() if count]
    return [f"left out by --no-line-limits: {', '.join(held)} of the {len(cells):,} lines"] if held else []


def _angle_limits(line: Record, removed_shift_deg: float) -> Cells:
    """In MATPOWER, a full turn is no limit, and neither is 0 for both."""
    low, high = line.stated("ANGMIN"), line.stated("ANGMAX")
    limits = {"angle_min_deg": low} if low > -_FULL_TURN_DEG and not math.isnan(line["ANGMIN"]) else {}
    limits |= {"angle_max_deg": high} if high < _FULL_TURN_DEG and not math.isnan(line["ANGMAX"]) else {}
    if low == high == 0:
        return {}
    middle_deg = sum(limits.values()) / (len(limits) or 1)
    if not (removed_shift_deg and math.isfinite(middle_deg)):
        return limits
    # The limits turn with the angles behind the transformer. 330 degrees are also -30: the nearer one is meant.
    turn_deg = removed_shift_deg + _FULL_TURN_DEG * round((middle_deg - removed_shift_deg) / _FULL_TURN_DEG)
    return {key: tidy(limit - turn_deg) for key, limit in limits.items() if abs(limit - turn_deg) < _FULL_TURN_DEG}


def _forces_a_flow(line: Record, cells: Cells) -> bool:
    low, high = cells.get("angle_min_deg", -math.inf), cells.get("angle_max_deg", math.inf)
    return line["SHIFT"] < low or line["SHIFT"] > high


def _rating_mva(line: Record, column: str) -> float:
    return line.stated(column) or math.inf


def _columns_that_hold(line: Record) -> tuple[str, ...]:
    return _ON_CURRENT if _rating_mva(line, "C_RATING_A") < _rating_mva(line, "RATE_A") else _ON_POWER


def _leaves_a_rating_out(line: Record) -> bool:
    others = {*_ON_POWER, *_ON_CURRENT} - {*_columns_that_hold(line)}
    return any(_rating_mva(line, column) < math.inf for column in others)


def _ratings(draft: Draft, line: Record, ratings_limit_current: bool) -> Cells:
    normal, short_term, emergency = columns = _columns_that_hold(line)
    rating_mva = _rating_mva(line, normal)
    cells: Cells = {"rating_mva": rating_mva} if columns == _ON_CURRENT else {}
    if (emergency_mva := line.stated(emergency) or line.stated(short_term) or rating_mva) != rating_mva:
        cells["emergency_mva"] = emergency_mva if emergency_mva < math.inf else max(draft.ample_mva, rating_mva)
    if columns == _ON_CURRENT or (ratings_limit_current and rating_mva < math.inf):
        cells["limit"] = "current"
    return cells


def _add_replacements(cells: dict[Record, Cells]) -> list[str]:
    existing: dict[frozenset[float], list[str]] = defaultdict(list)
    for line in cells:
        if not line.is_offer:
            existing[_ends(line)].append(line.name)
    alone, ambiguous = [], []
    for line in cells:
        if line.is_offer and line.stated("REPLACE"):
            if beside := existing[_ends(line)]:
                cells[line]["replaces"] = beside[0]
            alone += [line.name] * (not beside)
            ambiguous += [f"{line.name} replaces {beside[0]}"] if len(beside) > 1 else []
    notes = []
    if alone:
        notes.append(f"the candidates {some(alone)} replace nothing: no line in service joins their buses")
    if ambiguous:
        notes.append(
            f"a candidate replaces only the first of several parallel lines ({some(ambiguous)}); to choose another, "
            "edit `replaces` in ac_lines.csv"
        )
    return notes


def _ends(line: Record) -> frozenset[float]:
    return frozenset((line["F_BUS"], line["T_BUS"]))
