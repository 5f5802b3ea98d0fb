"""The dispatch's constants for an instance."""

import numpy as np

from gtep_problem.angles import start_angles_rad
from gtep_problem.encodings.scales import prices_usd_per_pu_h, unlimited_pu
from gtep_problem.kernel import tables as rows
from gtep_problem.kernel.records import Table, new_table
from gtep_problem.kernel.tables import Tables
from gtep_problem.network import Network

# In typical prices, and as a multiple of the dearest unit's.
_LEAST_SHORTAGE_PRICE, _SHORTAGE_MARKUP = 200.0, 10.0
# A price above this share of a shortage's means that no dispatch keeps the limits.
_HOPELESS_SHARE = 0.25
# A line that is all resistance still needs an angle to carry power in the linear network.
_LEAST_REACTANCE_SHARE = 0.1
# The rating keeps a line within an angle of this many times the linear network's, also at low voltages.
_ANGLE_MARGIN = 1.5


def with_market(network: Network, tables: Tables) -> Tables:
    prices = np.abs(prices_usd_per_pu_h(network)[tables.units["is_dispatched"] != 0])
    typical_usd = np.median(prices[prices > 0]) if prices.any() else 1.0
    tables.system["price_spread"] = typical_usd
    tables.batches["fuel_counts"] = (network.cost_hours[tables.batches["period"].astype(int)] > 0) & prices.any()
    shortage_price = max(_LEAST_SHORTAGE_PRICE, _SHORTAGE_MARKUP * prices.max(initial=0.0) / typical_usd)
    market = new_table(
        rows.MARKET,
        1,
        shortage_price=shortage_price,
        hopeless_price=_HOPELESS_SHARE * shortage_price,
        shortage_width=max(unlimited_pu(network), 1.0),
    )
    return tables._replace(
        market=market,
        nodes=new_table(rows.NODE, len(network.buses)),
        corridors=_corridors(network, tables),
        bids=new_table(rows.BID, len(network.units) + 2 * (len(network.buses) + len(network.dc_lines))),
    )


def _corridors(network: Network, tables: Tables) -> Table:
    lines, kernel_lines = network.ac_lines, tables.ac_lines
    # The linear network would take a whole turn around a loop, as of 330 and 30 degrees, for a shift.
    start_rad = start_angles_rad(network)
    turns = np.round((lines.shift_rad - start_rad[lines.from_bus] + start_rad[lines.to_bus]) / (2 * np.pi))
    shift_rad = lines.shift_rad - 2 * np.pi * turns
    impedance_pu = -np.exp(1j * lines.shift_rad) / lines.admittance_pu[:, 1]
    least_pu = _LEAST_REACTANCE_SHARE * np.abs(impedance_pu)
    x_pu = np.where(np.abs(impedance_pu.imag) < least_pu, least_pu, impedance_pu.imag)
    least_rating_pu = np.minimum(lines.rating_pu, lines.emergency_pu)
    scale_pu = np.where(np.isfinite(least_rating_pu), least_rating_pu, 1.0)
    rated_rad = np.maximum(lines.rating_pu, lines.emergency_pu) * np.abs(impedance_pu)
    watches_angle = lines.allowed_angle_rad < _ANGLE_MARGIN * rated_rad
    return new_table(
        rows.CORRIDOR,
        len(lines),
        scale=scale_pu,
        loading_per_rad=1 / (x_pu * scale_pu),
        loss_factor=np.maximum(impedance_pu.real, 0.0) * scale_pu,
        stress_factor=np.abs(x_pu) * scale_pu,
        idle_loading=-shift_rad / (x_pu * scale_pu),
        is_limited=np.isfinite(least_rating_pu) | watches_angle,
        watches_angle=watches_angle,
        from_bus=kernel_lines["from_bus"],
        to_bus=kernel_lines["to_bus"],
        block_ft=tables.mutuals["block"][kernel_lines["mutual_ft"]],
        block_tf=tables.mutuals["block"][kernel_lines["mutual_tf"]],
    )
