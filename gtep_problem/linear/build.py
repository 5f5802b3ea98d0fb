"""Lay a network out as the tables of linear flow."""

from itertools import combinations
from typing import Any

import numpy as np

from gtep_problem.case import tidy
from gtep_problem.encodings.layout import Layout
from gtep_problem.encodings.scales import penalty_usd_per_pu, prices_usd_per_pu_h
from gtep_problem.errors import InputError
from gtep_problem.io.messages import some
from gtep_problem.kernel.lanes import WIDTH
from gtep_problem.kernel.records import Table, new_table
from gtep_problem.kernel.sparsity import Pattern
from gtep_problem.kernel.tables import NONE, TALLY
from gtep_problem.kinds import PerKind
from gtep_problem.limits import GROUPS
from gtep_problem.linear import tables as rows
from gtep_problem.linear.tables import Tables
from gtep_problem.network import Assets, Flags, Floats, Indices, Network

_LEAST_REACTANCE_PU = 1e-9
# Shedding first costs this many times the dearest fuel. The solver proves that this was enough, or asks for more.
_SHED_MARKUP = 1e4
# Each variable costs a little more than stated, in this proportion to a typical price, so that no two tie.
_TIE_SHARE = 1e-9
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# 128 MB, of which a period touches only the rows that it needs.
_MOST_TABLEAU_ENTRIES = 2**24
_MOST_HESSIAN_ROWS = 512


def require_linear(network: Network) -> None:
    """Refuse what linear flow cannot express."""
    case = network.case
    if names := [line.name for line in case.ac_lines if abs(line.x_pu) < _LEAST_REACTANCE_PU]:
        raise InputError(
            f"case {case.name}: linear flow needs a reactance, but x_pu of {some(names)} is 0; "
            "give one, or merge the two buses"
        )
    if network.options.dc_model == "tied" and network.dc_lines.max_size_pu.any():
        raise InputError("linear flow has no voltages to drive tied DC lines; use the regulated DC model, or AC flow")


def lay_out(network: Network, encoding: str) -> Layout:
    """One gene for each candidate that may be built."""
    genes = [(kind.names[row], kind.copies[row]) for kind in network.assets for row in np.flatnonzero(_has_gene(kind))]
    names = tuple(f"{name} {'copies' if copies else 'size'}" for name, copies in genes)
    return Layout(*build_tables(network), names, np.array([copies and copies + 1 for _, copies in genes], np.int64))


def _has_gene(assets: Assets) -> Flags:
    return assets.is_candidate & (assets.max_size_pu > 0)


def build_tables(network: Network) -> tuple[Tables, Indices]:
    """The tables, and the node of each of the case's buses."""
    require_linear(network)
    lines, n_buses = network.ac_lines, len(network.buses)
    pattern = Pattern(n_buses, zip(lines.from_bus.tolist(), lines.to_bus.tolist(), strict=True), network.reference_bus)
    # Level by level, so that the processor can overlap the work on neighbouring rows.
    order = [bus for level in pattern.levels for bus in level]
    place = np.argsort(order)
    node_of, later = place[pattern.position], [sorted(place[pattern.later[bus]].tolist()) for bus in order]
    links = [(bus, other) for bus, others in enumerate(later) for other in others]
    link_of = {link: position for position, link in enumerate(links)}
    updates = [
        (link_of[one, other], link_of[bus, one], link_of[bus, other])
        for bus, others in enumerate(later)
        for one, other in combinations(others, 2)
    ]
    ends = np.sort([node_of[lines.from_bus], node_of[lines.to_bus]], axis=0).T
    corridors, corridor_of = np.unique(ends, axis=0, return_inverse=True)

    n_nodes = n_buses + len(network.substations) + 1
    starts, variables = _variables(network, node_of, len(corridors))
    n_movable, n_constraints = starts["first_balance"], n_nodes + len(corridors)
    width = -(-n_movable // WIDTH) * WIDTH
    n_rows = max(min(n_constraints, _MOST_TABLEAU_ENTRIES // width), 1)
    case_order, n_later = np.argsort(node_of), np.array([len(others) for others in later])
    elements = _elements(network, node_of, corridor_of)
    periods = _periods(network, elements.ac_lines)
    tables = Tables(
        system=_system(network, starts),
        tallies=new_table(TALLY, len(GROUPS)),
        periods=periods,
        outcomes=new_table(rows.OUTCOME, 1 + max(periods["outcome"].max(), periods["idle_outcome"].max())),
        load_shapes=network.load_shapes.T.flatten(),
        profiles=network.units.profile[network.units.has_profile].ravel(),
        **elements._asdict(),
        buses=new_table(
            rows.BUS,
            n_buses,
            peak_p=network.buses.peak_p_pu[case_order],
            shunt_p=network.buses.shunt_pu.real[case_order],
            shape=network.buses.shape[case_order],
            end_link=np.cumsum(n_later),
            end_update=np.cumsum(n_later * (n_later - 1) // 2),
        ),
        nodes=new_table(rows.NODE, n_nodes, area=np.arange(n_nodes)),
        corridors=_table(rows.CORRIDOR, "near far link", [(i, j, link_of[i, j]) for i, j in corridors.tolist()]),
        links=_table(rows.LINK, "near far", links),
        updates=_table(rows.UPDATE, "target one other", updates),
        link_susceptances=np.zeros(len(links)),
        variables=variables,
        **{name: np.zeros(n_nodes) for name in ("angles", "prices", "shed_prices", "imbalances", "area_prices")},
        sensitivities=np.zeros(n_nodes * WIDTH),
        effects=np.zeros((width + n_rows) * WIDTH),
        **{name: np.zeros(width) for name in ("reduced_costs", "rooms", "rates", "steps")},
        movable=np.zeros(width, dtype=np.uint32),
        columns=np.zeros(width, dtype=np.uint32),
        moving=np.zeros(n_rows, dtype=np.uint32),
        rows=new_table(rows.ROW, n_rows),
        tableau=np.zeros(n_rows * width),
        breakpoints=new_table(rows.BREAKPOINT, 2 * width + n_constraints),
        hessian=np.zeros(min(n_rows, _MOST_HESSIAN_ROWS) ** 2),
        branches=new_table(rows.BRANCH, len(network.substations)),
    )
    return tables, node_of


def _table(dtype: np.dtype[Any], names: str, content: list[Any]) -> Table:
    return new_table(dtype, len(content), **dict(zip(names.split(), np.transpose(content), strict=False)))


def _periods(network: Network, lines: Table) -> Table:
    """Two periods are alike if they have the same loads, profiles and ratings, and lose an equal circuit or none."""
    has_emergency = (network.ac_lines.emergency_pu != network.ac_lines.rating_pu).any()
    data = np.vstack([network.load_shapes, network.units.profile, network.has_outage & has_emergency]).T
    numbers: dict[Any, int] = {}

    def number(*key: Any) -> int:
        return numbers.setdefault(key, len(numbers))

    def circuit(position: int) -> Any:
        if position == NONE or (lines["is_candidate"][position] and not lines["copies"][position]):
            return position
        line, fields = lines[position], ("corridor", "shift", "emergency_low", "emergency_high")
        return tuple(map(tidy, (line["susceptance"] * line["step"], *(line[field] for field in fields))))

    kinds = np.unique(data, axis=0, return_inverse=True)[1]
    lost_ac, lost_dc = network.ac_lines.lost, network.dc_lines.lost
    return new_table(
        rows.PERIOD,
        network.n_periods,
        cost_hours=network.cost_hours,
        lost_ac_line=lost_ac,
        lost_dc_line=lost_dc,
        has_outage=network.has_outage,
        outcome=[number(kind, circuit(ac), dc) for kind, ac, dc in zip(kinds, lost_ac.tolist(), lost_dc, strict=True)],
        idle_outcome=[number(kind, NONE, NONE) for kind in kinds],
    )


def _tie_usd(network: Network) -> float:
    prices = np.abs(prices_usd_per_pu_h(network))
    return _TIE_SHARE * float(np.median(prices[prices > 0]) if prices.any() else 1.0)


def _system(network: Network, starts: dict[str, int]) -> Table:
    units, stations = network.units, network.substations
    demand_pu = np.abs(network.load_p_pu).sum(axis=0).max() + np.abs(network.buses.shunt_pu.real).sum()
    most_p = demand_pu + np.maximum(-units.p_min_pu, 0).sum() + stations.rating_pu @ (1 / stations.efficiency - 1) * 2
    has_fuel = units.fuel_usd_per_pu_h.any() or units.fuel_usd_per_pu2_h.any()
    dearest_usd = np.abs(units.fuel_usd_per_pu_h) + 2 * units.fuel_usd_per_pu2_h * np.minimum(units.rating_pu, most_p)
    ac_budget_usd, unit_budget_usd, hvdc_budget_usd = network.annual_budget_usd
    return new_table(
        rows.SYSTEM,
        1,
        ac_budget_usd=ac_budget_usd,
        unit_budget_usd=unit_budget_usd,
        hvdc_budget_usd=hvdc_budget_usd,
        penalty_usd=penalty_usd_per_pu(network),
        shed_usd=max(_SHED_MARKUP * dearest_usd.max(), 1.0),
        tie_usd=_tie_usd(network),
        most_p=most_p + 1.0,
        has_fuel=has_fuel,
        **starts,
    )


def _variables(network: Network, node_of: Indices, n_corridors: int) -> tuple[dict[str, int], Table]:
    """A DC line has one variable for each way, and so has a converter: first what it draws, then what it delivers."""
    n_buses, units, lines, stations = len(node_of), network.units, network.dc_lines, network.substations
    buses, nowhere = np.arange(n_buses), n_buses + len(stations)

    def kind(count: int, **columns: Any) -> Table:
        return new_table(rows.VARIABLE, count, **{"node": nowhere, "other_node": nowhere} | columns)

    def both_ways(one: Indices, other: Indices, gain: Floats, other_gain: Floats) -> Table:
        """`gain` is for the way from one to the other. The way back takes `other_gain` to deliver 1."""
        ones = np.ones(len(one))
        gains = {"gain": np.ravel([-ones, ones], "F"), "other_gain": np.ravel([gain, -other_gain], "F")}
        return kind(2 * len(one), node=np.repeat(one, 2), other_node=np.repeat(other, 2), **gains)

    lossless = np.ones(len(lines))
    kinds = {
        "first_unit": kind(len(units), node=node_of[units.bus], gain=1.0, fuel_usd=units.fuel_usd_per_pu_h),
        "first_shed": kind(n_buses, node=buses, gain=1.0, is_shed=True),
        "first_spill": kind(n_buses, node=buses, gain=-1.0, is_shed=True),
        "first_dc_line": both_ways(n_buses + lines.from_substation, n_buses + lines.to_substation, lossless, lossless),
        "first_converter": both_ways(
            node_of[stations.bus], np.arange(n_buses, nowhere), stations.efficiency, 1 / stations.efficiency
        ),
        "first_balance": kind(nowhere + 1),
        "first_corridor": kind(n_corridors),
    }
    starts = np.cumsum([0, *map(len, kinds.values())]).tolist()
    variables = new_table(rows.VARIABLE, starts[-1])
    for start, table in zip(starts, kinds.values(), strict=False):
        variables[start : start + len(table)] = table
    variables["tie_usd"] = _tie_usd(network) * (1 + np.arange(len(variables)) ** 2 * _GOLDEN_RATIO % 1)
    return dict(zip(kinds, starts, strict=False)), variables


def _elements(network: Network, node_of: Indices, corridor_of: Indices) -> PerKind[Table]:
    lines, units, links = network.ac_lines, network.units, network.dc_lines
    sign = np.where(node_of[lines.from_bus] < node_of[lines.to_bus], 1.0, -1.0)

    def angle_limits(rating_pu: Floats, prefix: str = "") -> dict[str, Floats]:
        """The flow and the rating both follow the share in service, so the angle at the rating does not."""
        reach = rating_pu / np.abs(lines.susceptance_pu)
        low = np.maximum(lines.shift_rad - reach, lines.angle_min_rad)
        high = np.minimum(lines.shift_rad + reach, lines.angle_max_rad)
        return {f"{prefix}low": np.where(sign > 0, low, -high), f"{prefix}high": np.where(sign > 0, high, -low)}

    tables = PerKind(
        ac_lines=_assets(
            rows.AC_LINE,
            lines,
            susceptance=lines.susceptance_pu,
            shift=sign * lines.shift_rad,
            replaces=lines.replaces,
            corridor=corridor_of,
            **angle_limits(lines.rating_pu),
            **angle_limits(lines.emergency_pu, "emergency_"),
        ),
        units=_assets(
            rows.UNIT,
            units,
            bus=node_of[units.bus],
            p_min=units.p_min_pu,
            p_max=units.p_max_pu,
            fuel_usd_squared=units.fuel_usd_per_pu2_h,
            no_load_usd=units.no_load_usd_per_h,
            profile_start=np.where(units.has_profile, (np.cumsum(units.has_profile) - 1) * network.n_periods, NONE),
            is_curtailable=units.is_curtailable,
        ),
        dc_lines=_assets(
            rows.DC_LINE,
            links,
            p_min=links.p_min_pu,
            p_max=links.p_max_pu,
            from_station=links.from_substation,
            to_station=links.to_substation,
        ),
        substations=_assets(rows.SUBSTATION, network.substations),
    )
    n_genes = 0
    for table, assets in zip(tables, network.assets, strict=True):
        table["gene"] = np.where(_has_gene(assets), n_genes + np.cumsum(_has_gene(assets)) - 1, NONE)
        n_genes += _has_gene(assets).sum()
    return tables


def _assets(dtype: np.dtype[Any], assets: Assets, **columns: Any) -> Table:
    return new_table(
        dtype,
        len(assets),
        size=np.where(assets.is_candidate, 0.0, assets.rating_pu),
        rating=assets.rating_pu,
        max_size=assets.max_size_pu,
        cost_usd=assets.cost_usd_per_pu_year,
        is_candidate=assets.is_candidate,
        copies=assets.copies,
        step=assets.step_share,
        **columns,
    )
