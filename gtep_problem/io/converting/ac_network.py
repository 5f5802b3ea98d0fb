"""Buses, AC lines and units: `mpc.bus`, `mpc.branch`, `mpc.ne_branch` and `mpc.gen`."""

import math
from itertools import pairwise
from typing import Any

from gtep_problem.case import tidy
from gtep_problem.io.converting.costs import Cost
from gtep_problem.io.converting.draft import Draft, as_candidate
from gtep_problem.io.converting.line_limits import describe_left_out, line_limits
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.converting.vector_groups import remove_vector_groups
from gtep_problem.io.formats.network_file import Record
from gtep_problem.io.messages import some

# Our column -> MATPOWER's.
_BUS = {
    "load_mw": "PD",
    "load_mvar": "QD",
    "v_min_pu": "VMIN",
    "v_max_pu": "VMAX",
    "shunt_mw": "GS",
    "shunt_mvar": "BS",
}
_LINE = {"r_pu": "BR_R", "x_pu": "BR_X", "b_pu": "BR_B", "rating_mva": "RATE_A", "tap": "TAP", "shift_deg": "SHIFT"}
_LINE |= {"to_bus": "T_BUS"}
_UNIT = {"p_min_mw": "PMIN", "p_max_mw": "PMAX", "q_min_mvar": "QMIN", "q_max_mvar": "QMAX"}

# Below this, rounding in the power flow is larger than its tolerance.
_NEAR_ZERO_PU = 3e-7
_TIE_REACTANCE_PU = 1e-6
# pandapower fixes a voltage by limits 1e-10 p.u. to either side of it.
_FIXED_WITHIN_PU = 1e-8
_USUAL_LIMITS_PU, _NO_LOWER_LIMIT_PU, _NO_UPPER_LIMIT_PU = (0.9, 1.1), 0.5, 2.0


def add_buses(draft: Draft, buses: list[Record], recipe: Recipe) -> None:
    assumed: dict[tuple[float, float], list[str]] = {}
    freed = []
    for bus in buses:
        label, (stated, is_assumed) = bus.label("BUS_I"), _voltage_limits_pu(bus["VMIN"], bus["VMAX"])
        low, high = recipe.v_min_pu or stated[0], recipe.v_max_pu or stated[1]
        if is_assumed and not (recipe.v_min_pu and recipe.v_max_pu):
            assumed.setdefault((low, high), []).append(label)
        if stated[0] == stated[1] and low != high:
            freed.append(label)
        base_kv = bus["BASE_KV"] if 0 < bus["BASE_KV"] < math.inf else None
        draft.add("buses", bus, _BUS, bus=label, v_min_pu=low, v_max_pu=high, base_kv=base_kv)
    if assumed:
        limits = some([f"{low:g} to {high:g} p.u. at bus {some(labels)}" for (low, high), labels in assumed.items()], 3)
        draft.notes.append(
            f"assumed, where the file lacks voltage limits: {limits} (gtep import --v-min-pu, --v-max-pu)"
        )
    if freed:
        draft.notes.append(f"--v-min-pu or --v-max-pu frees the voltage that the file fixes at bus {some(freed)}")


def _voltage_limits_pu(low: float, high: float) -> tuple[tuple[float, float], bool]:
    """The limits, and whether they are our assumption."""
    if low <= 0 and (high == 0 or high >= _NO_UPPER_LIMIT_PU):
        return _USUAL_LIMITS_PU, True
    if low <= 0 or high == math.inf:
        return (_NO_LOWER_LIMIT_PU if low <= 0 else low, _NO_UPPER_LIMIT_PU if high == math.inf else high), True
    if 0 < high - low < _FIXED_WITHIN_PU:
        low = high = tidy((low + high) / 2)
    return (low, high), False


def add_lines(draft: Draft, branches: list[Record], recipe: Recipe, ratings_limit_current: bool) -> None:
    """The existing lines, and the candidates of `mpc.ne_branch`."""
    if turned := remove_vector_groups(branches):
        draft.notes.append(
            f"the phase shifts of {some([row.name for row in turned])} are set to 0: as vector groups they only turn "
            "the angles behind them, and they keep a power flow from converging"
        )
    limits, notes = line_limits(draft, branches, turned, ratings_limit_current)
    draft.notes += notes if recipe.line_limits else describe_left_out(limits)
    ties, unrated = [], []
    for branch in branches:
        columns, cells = _LINE, dict[str, Any](name=branch.name, status="existing")
        cells |= limits[branch] if recipe.line_limits else {}
        if branch.is_offer:
            columns = _LINE | {"cost_usd_per_copy_year": "CONSTRUCTION_COST"}
            cells = cells | as_candidate(branch["CONSTRUCTION_COST"])
            if cells.get("rating_mva", branch["RATE_A"]) in (0, math.inf):
                cells["rating_mva"] = recipe.unrated_mva or draft.ample_mva
                unrated.append(cells["name"])
        impedance_pu = math.hypot(branch["BR_R"], branch["BR_X"])
        # A plain line without any impedance is a switch, but such a transformer is a mistake.
        if impedance_pu < _NEAR_ZERO_PU and (impedance_pu or (branch["TAP"] in (0, 1) and not branch["SHIFT"])):
            cells["x_pu"] = _TIE_REACTANCE_PU
            ties.append(cells["name"])
        draft.add("ac_lines", branch, columns, from_bus=branch.label("F_BUS"), to_bus=branch.label("T_BUS"), **cells)
    if ties:
        draft.notes.append(
            f"the near-zero impedance (below {_NEAR_ZERO_PU:g} p.u.) of {some(ties)} is raised to a reactance of "
            f"{_TIE_REACTANCE_PU:g} p.u."
        )
    if unrated:
        draft.notes.append(
            f"the candidates {some(unrated)} have no limit (rate_a is 0 or Inf), and are rated at "
            f"{recipe.unrated_mva or draft.ample_mva:g} MVA (gtep import --unrated-mva)"
        )


def add_units(draft: Draft, gens: list[Record], costs: list[Cost]) -> None:
    """A unit for each segment of a cost. Their prices rise, so the cheapest dispatch fills them in turn."""
    floor_mw = -(draft.ample_mva + sum(abs(gen["PMAX"]) for gen in gens if math.isfinite(gen["PMAX"])))
    for gen, cost in zip(gens, costs, strict=True):
        n_parts, name = len(cost.steps) + 1, gen.name
        shared = {
            "status": "existing",
            "bus": gen.label("GEN_BUS"),
            "q_min_mvar": None if gen["QMIN"] == -math.inf else gen["QMIN"] / n_parts,
            "q_max_mvar": None if gen["QMAX"] == math.inf else gen["QMAX"] / n_parts,
        }
        tops_mw = [*(mw for mw, _ in cost.steps), gen["PMAX"]]
        first = {
            "p_min_mw": floor_mw + min(tops_mw[0], 0) if gen["PMIN"] == -math.inf else gen["PMIN"],
            "p_max_mw": None if tops_mw[0] == math.inf else tops_mw[0],
            **{key: getattr(cost, key) for key in ("no_load_usd_per_h", "fuel_usd_per_mwh", "fuel_usd_per_mw2h")},
        }
        draft.add("units", gen, _UNIT, name=name, **shared, **first)
        for part, ((_, price), (bottom_mw, top_mw)) in enumerate(zip(cost.steps, pairwise(tops_mw), strict=True), 2):
            segment = {"p_min_mw": 0.0, "p_max_mw": None if top_mw == math.inf else tidy(top_mw - bottom_mw)}
            draft.add("units", gen, _UNIT, name=f"{name}.{part}", fuel_usd_per_mwh=price, **shared, **segment)
    if bottomless := [gen.name for gen in gens if gen["PMIN"] == -math.inf]:
        draft.notes.append(
            f"{some(bottomless)} may take in any power (there is no lower limit); here at most {-floor_mw:g} MW, "
            "which is more than all units with a limit can give"
        )
