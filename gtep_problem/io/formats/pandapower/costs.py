"""`net.poly_cost` and `net.pwl_cost`, as one row of MATPOWER's costs for each unit."""

from itertools import accumulate, pairwise
from typing import Any

from gtep_problem.io.formats.network_file import COLUMNS, PIECEWISE_COST, POLYNOMIAL_COST
from gtep_problem.io.formats.pandapower.injections import CONSUMERS
from gtep_problem.io.formats.pandapower.net import Net
from gtep_problem.io.formats.pandapower.records import Records
from gtep_problem.io.messages import refuse_faults, some


def add_costs(records: Records, net: Net) -> None:
    """Without any cost in the network, the units get no rows."""
    file, cost_of = records.file, _by_element(records, net)
    if not cost_of:
        return
    free, flipped = [], []
    for unit in file.rows("gen"):
        owner = unit.header.source.removeprefix("net.")
        # pandapower counts the cost of a fixed output only for a generator.
        is_priced = owner == "gen" or not unit.is_fixed
        table, row = cost_of.pop((owner, unit.number), ("", None)) if is_priced else ("", None)
        sign = -1 if owner in CONSUMERS else 1
        if row is None:
            model, terms = POLYNOMIAL_COST, [0.0]
            free += [unit.name] * (not unit.is_fixed)
        elif table == "poly_cost":
            model, terms = POLYNOMIAL_COST, [row.cp2_eur_per_mw2, sign * row.cp1_eur_per_mw, row.cp0_eur]
            flipped += [unit.name] * (sign < 0 and bool(row.cp2_eur_per_mw2 or row.cp0_eur))
        else:
            model, terms = (
                PIECEWISE_COST,
                [value for mw, eur in _corners(row.points)[::sign] for value in (sign * mw, eur)],
            )
            flipped += [unit.name] * (sign < 0 and len(row.points) > 1)
        cells = dict(
            zip(COLUMNS["gencost"], (model, 0, 0, len(terms) / (2 if model == PIECEWISE_COST else 1)), strict=True)
        )
        records.add("gencost", table or owner, row.Index if row else unit.number, cells).values.extend(terms)
    if free:
        file.notes.append(f"{some(free)} have no cost, so their power is free, as in pandapower")
    if flipped:
        file.notes.append(
            f"the costs of {some(flipped)} are read as stated, as functions of the power taken; pandapower's runopp "
            "keeps the sign of their linear term only"
        )
    if unused := [f"net.{table} row {row.Index}" for table, row in cost_of.values()]:
        file.notes.append(
            f"left out, as costs of DC lines or of what is not controllable or not in service: {some(unused)}"
        )


def _by_element(records: Records, net: Net) -> dict[tuple[str, float], tuple[str, Any]]:
    cost_of: dict[tuple[str, float], tuple[str, Any]] = {}
    faults, reactive = [], []
    for table, row in net.rows_of("poly_cost", "pwl_cost"):
        if table == "pwl_cost" and row.power_type != "p":
            reactive.append(row.Index)
        elif cost_of.setdefault((row.et, row.element), (table, row))[1] is not row:
            faults.append(f"row {row.Index} of net.{table}: its element has a cost already")
        elif table == "pwl_cost" and not (
            row.points and all(one[1] == other[0] for one, other in pairwise(row.points))
        ):
            faults.append(
                f"row {row.Index} of net.{table}, points: needs ranges, each starting where the last one ends"
            )
    refuse_faults(net.path, faults)
    if reactive:
        records.file.notes.append(f"left out: the reactive power costs of net.pwl_cost row {some(reactive)}")
    return cost_of


def _corners(ranges: list[list[float]]) -> list[tuple[float, float]]:
    """The first range's price also holds from 0 to its start."""
    start_mw, _, price = ranges[0]
    costs = accumulate(((high - low) * price for low, high, price in ranges), initial=start_mw * price)
    return list(zip([start_mw, *(high for _, high, _ in ranges)], costs, strict=True))
