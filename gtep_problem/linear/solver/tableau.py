"""The simplex tableau, with a row only for each constraint that is tracked.

Each column has a variable that is not basic. It stands at the bound that its reduced cost favours, and its `room` is
the signed way to its other bound. Each row has a basic variable, and says how that changes with each column's.

Units with a quadratic cost are `curved`. They keep the first columns for good, and give the output at which their
marginal cost meets their price.
"""

from numba import uint64

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import WIDTH, mul_add
from gtep_problem.kernel.records import Row
from gtep_problem.linear.rows import add_scaled, load, set_scaled, store, whole_lanes
from gtep_problem.linear.tables import Tables

# An entry below this is what rounding leaves of a zero.
_NOISE = 1e-14


@kernel
def start(tables: Tables, shed_usd: float, with_curves: bool) -> None:
    """No constraint is tracked, and each variable is where it costs least."""
    system, variables, count = tables.system[0], tables.variables, 0
    for position in range(len(tables.units) if with_curves else 0):
        tables.movable[count] = position
        count += is_curved(system, variables[position])
    system.n_curved = count
    for position in range(system.first_balance):
        variable = variables[position]
        variable.is_tracked = variable.high > variable.low
        if variable.is_tracked and not (with_curves and is_curved(system, variable)):
            tables.movable[count] = position
            count += 1
    for position in range(system.first_balance, len(variables)):
        variables[position].is_tracked = False
    system.n_columns, system.n_rows, system.width = count, 0, whole_lanes(count)
    for column in range(count):
        tables.columns[column] = tables.movable[column]
        variable = variables[tables.movable[column]]
        tables.reduced_costs[column] = variable.cost = (
            variable.fuel_usd + variable.tie_usd + variable.is_shed * shed_usd
        )
        variable.value = favour(tables, column)
    for column in range(count, system.width):
        tables.reduced_costs[column] = tables.rooms[column] = 0.0
    fix_others(tables)


@kernel
def fix_others(tables: Tables) -> bool:
    """Add up the injections that the tableau does not move. Returns whether none of them could move."""
    are_fixed = True
    for node in tables.nodes:
        node.fixed = node.shifted - node.demand
    for position in range(tables.system[0].first_balance):
        variable = tables.variables[position]
        if not variable.is_tracked:
            variable.value = variable.low
            are_fixed &= variable.high == variable.low
            if variable.low != 0.0:
                tables.nodes[variable.node].fixed += variable.gain * variable.low
                tables.nodes[variable.other_node].fixed += variable.other_gain * variable.low
    return are_fixed


@inlined
def is_curved(system: Row, variable: Row) -> bool:
    return variable.curvature * (variable.high - variable.low) > system.tie_usd


@inlined
def favour(tables: Tables, column: int) -> float:
    """Set the column's room, and return the value that its reduced cost favours."""
    variable, reduced_cost = tables.variables[tables.columns[column]], tables.reduced_costs[column]
    if column < tables.system[0].n_curved:
        tables.rooms[column] = 0.0
        return min(max(-reduced_cost / variable.curvature, variable.low), variable.high)
    room = variable.high - variable.low
    tables.rooms[column] = room if reduced_cost >= 0.0 else -room
    return variable.low if reduced_cost >= 0.0 else variable.high


@inlined
def settle(tables: Tables, column: int) -> None:
    """After a change of its bounds, or of a curved column's reduced cost."""
    move(tables, column, favour(tables, column))


@inlined
def flip(tables: Tables, column: int) -> None:
    variable, room = tables.variables[tables.columns[column]], tables.rooms[column]
    tables.rooms[column] = -room
    move(tables, column, variable.high if room > 0.0 else variable.low)


@inlined
def move(tables: Tables, column: int, value: float) -> None:
    """The basic variables `follow` later, for all moves at once."""
    system, variable = tables.system[0], tables.variables[tables.columns[column]]
    entry = tables.moves[system.n_moves]
    entry.column, entry.change, variable.value = column, value - variable.value, value
    system.n_moves += entry.change != 0.0


@kernel
def follow(tables: Tables) -> None:
    system = tables.system[0]
    for row in range(system.n_rows if system.n_moves else 0):
        first, change = uint64(row * system.width), 0.0
        for each in range(system.n_moves):
            change += tables.moves[each].change * tables.tableau[first + tables.moves[each].column]
        tables.variables[tables.rows[row].variable].value += change
    system.n_moves = 0


@inlined
def held_bound(tables: Tables, row: Row) -> float:
    variable = tables.variables[row.variable]
    return variable.low if row.side > 0 else variable.high


@kernel
def pivot(tables: Tables, leaving: int, column: int) -> None:
    """The row's variable goes to the bound that it is held to, and changes places with the column's."""
    entries, width, row = tables.tableau, tables.system[0].width, tables.rows[leaving]
    first, variable, bound = leaving * width, tables.variables[row.variable], held_bound(tables, row)
    inverse = 1.0 / entries[first + column]
    change, variable.value = (bound - variable.value) * inverse, bound
    tables.variables[tables.columns[column]].value += change
    set_scaled(entries, first, -inverse, entries, first, width)
    for other in range(tables.system[0].n_rows):
        factor = entries[other * width + column]
        if abs(factor) > _NOISE and other != leaving:
            tables.variables[tables.rows[other].variable].value += change * factor
            add_scaled(entries, other * width, factor, entries, first, width)
            entries[other * width + column] = factor * inverse
    entries[first + column] = inverse
    tables.reduced_costs[column], tables.rooms[column] = row.reduced_cost, row.side * (variable.high - variable.low)
    tables.columns[column], row.variable = row.variable, tables.columns[column]
    row.reduced_cost, row.side = 0.0, 0


@kernel
def track(tables: Tables, count: int) -> None:
    """Fill the next rows, whose variables are constraints, from their `sensitivities` to an injection at each node."""
    system, entries, effects, width = tables.system[0], tables.tableau, tables.effects, tables.system[0].width
    n_columns, n_rows = system.n_columns, system.n_rows
    for place in range(n_columns + n_rows):
        variable = tables.variables[variable_at(tables, place)]
        by_node = variable.gain * load(tables.sensitivities, variable.node * WIDTH)
        by_other = load(tables.sensitivities, variable.other_node * WIDTH)
        store(effects, place * WIDTH, mul_add(variable.other_gain, by_other, by_node))
    for lane in range(count):
        row, first = tables.rows[n_rows + lane], (n_rows + lane) * width
        row.reduced_cost, row.side, tables.variables[row.variable].is_tracked = 0.0, 0, True
        store(entries, first + max(width - WIDTH, 0), 0.0)
        for column in range(n_columns):
            entries[uint64(first + column)] = effects[uint64(column * WIDTH + lane)]
    for other in range(n_rows):
        for lane in range(count):
            effect = effects[(n_columns + other) * WIDTH + lane]
            if abs(effect) > _NOISE:
                add_scaled(entries, (n_rows + lane) * width, effect, entries, other * width, width)
    system.n_rows += count


@inlined
def variable_at(tables: Tables, place: int) -> int:
    """The columns' variables, and then the rows'."""
    n_columns = tables.system[0].n_columns
    return tables.columns[place] if place < n_columns else tables.rows[place - n_columns].variable


@kernel
def drop_idle_rows(tables: Tables) -> None:
    """Stop tracking the corridors that do not bind."""
    system, rows, width = tables.system[0], tables.rows, tables.system[0].width
    for position in range(system.n_rows - 1, -1, -1):
        row = rows[position]
        if row.variable >= system.first_corridor and row.side == 0:
            tables.variables[row.variable].is_tracked = False
            system.n_rows -= 1
            last = rows[system.n_rows]
            row.variable, row.reduced_cost, row.side = last.variable, last.reduced_cost, last.side
            set_scaled(tables.tableau, position * width, 1.0, tables.tableau, system.n_rows * width, width)
