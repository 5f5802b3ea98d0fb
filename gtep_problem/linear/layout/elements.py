"""The tables of the four kinds of element, and the gene of each candidate."""

import numpy as np

from gtep_problem.kernel.build import asset_table
from gtep_problem.kernel.records import Table
from gtep_problem.kernel.tables import NONE
from gtep_problem.kinds import PerKind
from gtep_problem.linear import tables as rows
from gtep_problem.network import Assets, Flags, Floats, Indices, Network


def has_gene(assets: Assets) -> Flags:
    return assets.is_candidate & (assets.max_size_pu > 0)


def element_tables(network: Network, node_of: Indices, corridor_of: Indices) -> PerKind[Table]:
    lines, units, links = network.ac_lines, network.units, network.dc_lines
    sign = np.where(node_of[lines.from_bus] < node_of[lines.to_bus], 1.0, -1.0)

    def angle_limits(rating_pu: Floats, prefix: str = "") -> dict[str, Floats]:
        """The flow and the rating both follow the share in service, so the angle at the rating does not."""
        reach = rating_pu / np.abs(lines.susceptance_pu)
        low = np.maximum(lines.shift_rad - reach, lines.angle_min_rad)
        high = np.minimum(lines.shift_rad + reach, lines.angle_max_rad)
        return {f"{prefix}low": np.where(sign > 0, low, -high), f"{prefix}high": np.where(sign > 0, high, -low)}

    tables = PerKind(
        ac_lines=asset_table(
            rows.AC_LINE,
            lines,
            susceptance=lines.susceptance_pu,
            shift=sign * lines.shift_rad,
            replaces=lines.replaces,
            corridor=corridor_of,
            **angle_limits(lines.rating_pu),
            **angle_limits(lines.emergency_pu, "emergency_"),
        ),
        units=asset_table(
            rows.UNIT,
            units,
            bus=node_of[units.bus],
            p_min=units.p_min_pu,
            p_max=units.p_max_pu,
            fuel_usd=units.fuel_usd_per_pu_h,
            fuel_usd_squared=units.fuel_usd_per_pu2_h,
            no_load_usd=units.no_load_usd_per_h,
            profile_start=np.where(units.has_profile, (np.cumsum(units.has_profile) - 1) * network.n_periods, NONE),
            is_curtailable=units.is_curtailable,
        ),
        dc_lines=asset_table(
            rows.DC_LINE,
            links,
            p_min=links.p_min_pu,
            p_max=links.p_max_pu,
            from_station=links.from_substation,
            to_station=links.to_substation,
        ),
        substations=asset_table(rows.SUBSTATION, network.substations),
    )
    n_genes = 0
    for table, assets in zip(tables, network.assets, strict=True):
        table["gene"] = np.where(has_gene(assets), n_genes + np.cumsum(has_gene(assets)) - 1, NONE)
        n_genes += has_gene(assets).sum()
    return tables
