"""The data of linear flow: what a row of each table holds. Powers are in per unit, and prices in $ per p.u. and hour.

A period is a program in bounded variables, each of which puts power into one or two nodes. The nodes are the buses, in
elimination order, then the DC side of each substation, and last one that stands for nowhere. Each area must balance,
and a node without AC lines is an area of its own. All AC lines between two buses make one corridor.
"""

from typing import NamedTuple

from gtep_problem.kernel.records import Table, row_type

# How the solver ends. HARD: it has no proven answer.
OPTIMAL, INOPERABLE, HARD = range(3)

SYSTEM = row_type(
    # shed_usd: the first price of shedding; `plain_` where fuel does not count. most_p: more than any unit can deliver.
    floats="fuel_usd generation ac_budget_usd unit_budget_usd hvdc_budget_usd penalty_usd "
    "shed_usd plain_shed_usd tie_usd most_p best_shed best_usd",
    # period: the one in hand. status: how it ended. factored_for: the outage that the grid's factors stand for.
    integers="mirrored keeps_sizes has_fuel period counts_fuel status factored_for is_singular "
    # is_warm: the tableau can carry on from the last period. width: that of its rows, in whole lanes.
    "is_warm width n_columns n_curved n_rows n_moving n_moves n_breakpoints steps_left depth "
    # Since the workspace was made: steps of the simplex, searches cut short, and periods left to HiGHS.
    "steps unproven fallbacks",
    # Where each kind of variable starts.
    indices="first_relief first_shed first_spill first_dc_line first_converter first_balance first_corridor",
)

# Periods that pose the same program share an outcome. `idle_outcome` holds if the lost line is not built.
PERIOD = row_type(floats="cost_hours", integers="lost_ac_line lost_dc_line has_outage", indices="outcome idle_outcome")
# given: what the units give, with shed load as a unit and less undelivered output.
OUTCOME = row_type(floats="usd_per_h given shed unit_excess worst_unit_excess", integers="is_known")

# Every element. `step` is the share of one copy, and 1 without copies.
_FLOATS, _INTEGERS = "size rating max_size cost_usd step ", "is_candidate copies gene "

# Angles are the corridor's near bus less its far bus. share: what stands, before any outage.
AC_LINE = row_type(
    floats=_FLOATS + "share susceptance shift low high emergency_low emergency_high",
    integers=_INTEGERS + "replaces",
    indices="corridor",
)
# excess: how far this period's profile forces it outside its limits on P.
UNIT = row_type(
    floats=_FLOATS + "p_min p_max fuel_usd fuel_usd_squared no_load_usd excess",
    integers=_INTEGERS + "profile_start is_curtailable",
    indices="bus",
)
DC_LINE = row_type(floats=_FLOATS + "p_min p_max", integers=_INTEGERS, indices="from_station to_station")
# room: its size, if a DC line in service ends here. way: 1 if it may only draw from its bus, -1 if only deliver.
SUBSTATION = row_type(floats=_FLOATS + "room", integers=_INTEGERS + "way best_way")

BUS = row_type(floats="peak_p shunt_p", indices="shape end_link end_update")
# demand: load and shunt. shifted: the injection that stands for phase shifts. fixed: all that no column moves.
NODE = row_type(floats="demand shifted fixed inverse_pivot", indices="area")
# Its constraint is on scale x the angle across it, which is about its flow.
CORRIDOR = row_type(floats="susceptance scale low high", indices="near far link")
# A link joins a bus to a later one, once all earlier ones are eliminated. share: its part of the near bus's power.
LINK = row_type(floats="share", indices="near far")
UPDATE = row_type(indices="target one other")

# The kinds, in order: each unit's output; its relief, which takes some of that back; each bus's shed load; its spilled
# output; the DC lines; the converters; and as constraints, the balance of each node's area, and the corridors.
# A variable costs (fuel_usd + curvature / 2 x value) x value. `cost` is the linear term as the solver sees it.
VARIABLE = row_type(
    floats="value low high gain other_gain cost fuel_usd curvature tie_usd",
    integers="is_shed is_tracked",  # the latter: it has a column or a row
    indices="node other_node",
)

# A row of the tableau has a basic variable. side: 1 if it is held to its low bound, -1 to its high one, and else 0.
ROW = row_type(floats="reduced_cost direction", integers="side", indices="variable")
BREAKPOINT = row_type(floats="step jump bend", integers="column row")
MOVE = row_type(floats="change", indices="column")
BRANCH = row_type(integers="is_second", indices="substation")


class Tables(NamedTuple):
    system: Table  # one row
    tallies: Table  # one row a group of limits
    periods: Table
    outcomes: Table
    load_shapes: Table  # [period, shape]
    profiles: Table  # [unit with a profile, period]
    ac_lines: Table
    units: Table
    dc_lines: Table
    substations: Table
    buses: Table
    nodes: Table
    corridors: Table
    links: Table
    updates: Table
    link_susceptances: Table
    # These four hold the period just solved. A price is what one more p.u. of load adds to the cost, with shedding at
    # its price, and a shed price what it adds to the shed. Each is 0 where there is no fuel, or no shed, to prove.
    variables: Table
    angles: Table
    prices: Table
    shed_prices: Table
    # The solver's scratch memory; `tableau` explains it.
    movable: Table
    columns: Table
    rows: Table
    moving: Table
    moves: Table
    tableau: Table
    reduced_costs: Table
    rooms: Table
    rates: Table
    steps: Table
    jumps: Table
    breakpoints: Table
    imbalances: Table
    sensitivities: Table
    effects: Table
    multipliers: Table
    area_prices: Table
    hessian: Table
    branches: Table
