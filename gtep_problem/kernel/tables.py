"""The kernel's data: what a row of each table holds. Powers, voltages and admittances are in per unit.

Periods are solved a batch of eight at a time, and the lanes hold the current batch. Buses stand in elimination order,
the reference bus last.
"""

from typing import Any, NamedTuple

from numba import types

from gtep_problem.kernel.records import Table, numba_type, row_type

# The groups of limits, in the order of pymoo's G.
GROUPS = (
    "power flow",
    "voltage",
    "AC line",
    "unit",
    "DC line",
    "substation",
    "AC budget",
    "unit budget",
    "HVDC budget",
)
POWER_FLOW, VOLTAGE, AC_LINE, UNIT, DC_LINE, SUBSTATION, AC_BUDGET, UNIT_BUDGET, HVDC_BUDGET = range(len(GROUPS))

# The columns of a row of results; one constraint for each group follows.
FITNESS, ANNUAL_COST, VIOLATION, FEASIBLE, CONSTRAINTS = range(5)

# Who sets sizes and outputs: an encoding, or Python, which writes a given plan into the tables.
GIVEN, COMPACT, DIRECT = range(3)

NONE = -1

SYSTEM = row_type(
    # net_load: what the dispatched units must cover. loss and setpoint_shift: Newton's two system-wide unknowns.
    lanes="net_load loss setpoint_shift spill_p spill_q converged",
    floats="offered_p max_shift fuel_usd ac_budget_usd unit_budget_usd hvdc_budget_usd penalty_usd price_spread "
    "peak_p unlimited_pu reference_v",
    integers="encoding mirrored tied substations_give_q holds_reference_v may_island balancing_unit balancing_bus "
    "n_periods n_offers reference_v_gene steps factorisations",
)

# level: 0 in the period of lowest load, 1 in that of the highest. counts: 0 in the lanes that pad the last batch.
BATCH = row_type(lanes="period load level cost_hours counts")

BUS = row_type(
    # v is the magnitude and e + jf the phasor. sent: the terms of (16), (17) that involve another bus.
    # q_share: where, from -1 to 1, the bus stands in its reactive range of q_fixed +- q_reach.
    lanes="e f v p_given q_given p_sent q_sent p_fixed q_fixed q_reach v_set q_share q_share_guess q_share_slope "
    "imbalance",
    floats="g_self b_self shunt_g shunt_b peak_p peak_q v_min v_max v_set_low v_set_high",
    integers="has_droop holds_v holds_angle island gene",
    indices="first_mutual end_mutual",
)

# An off-diagonal entry of the admittance matrix, row by row: the other bus, and where the Jacobian has its block.
MUTUAL = row_type(floats="g b", indices="bus block")

# Every element: `size` is what is built, `limit` what its flow may reach (more than `size` where the size is trimmed
# to the largest use afterwards), and `gene` the first of its genes.
_ASSET_FLOATS = "size limit rating max_size cost_usd "
_ASSET_INTEGERS = "is_candidate in_use is_trimmed gene "

AC_LINE_ROW = row_type(
    lanes="excess",
    floats=_ASSET_FLOATS + "share g_ff b_ff g_ft b_ft g_tf b_tf g_tt b_tt",
    integers=_ASSET_INTEGERS,
    indices="from_bus to_bus mutual_ft mutual_tf",
)

UNIT_ROW = row_type(
    lanes="p q q_reach excess largest_use_squared",
    floats=_ASSET_FLOATS + "p_min p_max q_min q_max fuel_usd fuel_usd_squared no_load_usd",
    integers=_ASSET_INTEGERS + "profile_start is_dispatched",
    indices="bus",
)

# A unit's two steps in the merit order: each is taken up as total output passes from start to start + width.
OFFER = row_type(floats="price first_start first_width second_start second_width", indices="unit bus")

DC_LINE_ROW = row_type(
    # The power that enters the line at each end.
    lanes="p_from p_to excess largest_use_squared",
    floats=_ASSET_FLOATS + "resistance p_low p_high",
    integers=_ASSET_INTEGERS + "block_ft block_tf",
    indices="from_bus to_bus from_station to_station",
)

SUBSTATION_ROW = row_type(
    # dc_p goes into the DC lines, ac_p is drawn from the bus, q is injected into it.
    lanes="dc_p ac_p q q_reach excess largest_use_squared",
    floats=_ASSET_FLOATS + "efficiency q_size",
    integers=_ASSET_INTEGERS,
    indices="bus",
)

TALLY = row_type(lanes="total worst")

# The Jacobian's rows, by bits of precision. A block is one bus's (P, Q) against another's (angle, log of the voltage).
BLOCK = {bits: row_type(lanes="p_angle p_v q_angle q_v", bits=bits) for bits in (32, 64)}
PAIR = {bits: row_type(lanes="p q", bits=bits) for bits in (32, 64)}


class Tables(NamedTuple):
    system: Table  # one row
    batches: Table
    buses: Table
    mutuals: Table
    ac_lines: Table
    units: Table
    offers: Table
    dc_lines: Table
    substations: Table
    in_use: Table  # see `in_use`
    in_use_start: Table
    tallies: Table  # one row a group of limits
    profiles: Table
    genes: Table
    # The Jacobian and its factors; `lu` describes the layout.
    blocks: Table
    link_start: Table
    link_bus: Table
    update_block: Table
    fill_block: Table
    gap: Table  # scheduled less calculated power at each bus; after a solve, the Newton step
    by_loss: Table  # how the scheduled power changes with each of the system-wide unknowns
    by_shift: Table


def tables_type(tables: Tables) -> Any:
    return types.NamedTuple([numba_type(table.dtype) for table in tables], Tables)
