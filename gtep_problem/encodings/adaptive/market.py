"""The dispatch: the cheapest bids that balance every bus of a linear network with losses and limited lines.

A primal-dual interior-point method solves it. Each step's equations have a 2x2 block for each pair of joined buses, in
(angle, price), and so use the power flow's own tables and LU. A block's `p` row is the optimality of the angle, its `q`
row the bus's balance, and its `v` column the price. Every bound is kept at a distance: distance x price = `gap`.
"""

from gtep_problem.encodings.adaptive import bids, corridors
from gtep_problem.kernel import in_use, lu
from gtep_problem.kernel.equations import RIGID
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, any_positive, if_below, maximum, minimum, splat
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import Tables

_FIRST_GAP = 0.2
_GAP_CUT = 0.1
_NEARLY_FULL_STEP = 0.9
# The share of the way to a bound that a step may go.
_REACH = 0.98
_MAX_ITERATIONS = 15
_BELOW_ONE = 1.0 - 1e-15


@kernel
def start(tables: Tables) -> None:
    """Call once the bids are posed. All prices start at 1, and all units at the share that would meet the load."""
    market = tables.market[0]
    market.gap, market.primal_step, market.dual_step = _FIRST_GAP, 1.0, 1.0
    uncovered, offered = splat(0.0), splat(1e-9)
    for node in tables.nodes:
        node.price, node.angle, node.v_squared = 1.0, 0.0, 1.0
        uncovered += node.demand
    for bid in tables.bids[: market.n_unit_bids]:
        uncovered, offered = uncovered - bid.low, offered + bid.width
    unit_share = minimum(maximum(uncovered / offered, 0.1), 0.9)
    for position in range(market.n_bids):
        bid, surplus = tables.bids[position], 1.0 - tables.bids[position].price
        if position < market.n_unit_bids:
            bid.share = unit_share
        elif position < market.n_bus_bids:
            bid.share = if_below(surplus, 0.0, -_FIRST_GAP / surplus, 1.0 - _FIRST_GAP / surplus)
        else:
            bid.share, surplus = 0.5, splat(0.0)
        bid.price_low = maximum(_FIRST_GAP / bid.share, -surplus)
        bid.price_high = maximum(_FIRST_GAP / (1.0 - bid.share), surplus)
    corridors.start(tables, _FIRST_GAP)


@kernel
def clear(tables: Tables, final_gap: float) -> None:
    """Go on from the last call until the gap is near `final_gap` and a full step has balanced the buses."""
    market = tables.market[0]
    for _ in range(_MAX_ITERATIONS):
        # After a short step, first regain the distance from the bounds.
        blocked = 1.0 - minimum(market.primal_step, market.dual_step)
        target = maximum(market.gap * maximum(_GAP_CUT, blocked * blocked), final_gap)
        _linearise(tables, target)
        _solve(tables)
        _find_steps(tables, target)
        _take_steps(tables)
        if not any_positive(maximum(market.gap - 2.0 * final_gap, _NEARLY_FULL_STEP - market.primal_step)):
            break
    bids.run_links(tables)
    for bid in tables.bids[: market.n_unit_bids]:
        tables.units[bid.owner].p = bids.amount(bid)


@kernel
def _linearise(tables: Tables, target: Lanes) -> None:
    market, nodes, blocks, right = tables.market[0], tables.nodes, tables.blocks, tables.gap
    zero = splat(0.0)
    for block in blocks:
        lu.write(block, zero, zero, zero, zero)
    for position in range(len(nodes)):
        node = nodes[position]
        blocks[position].p_angle = RIGID * node.holds_angle
        right[position].p, right[position].q = zero, -node.demand - tables.buses[position].shunt_g * node.v_squared
    bids.run_links(tables)
    for position in in_use.substations(tables):
        right[tables.substations[position].bus].q -= tables.substations[position].ac_p
    for position in range(market.n_bus_bids):
        bid = tables.bids[position]
        _respond(bid, nodes[bid.bus].price, target)
        blocks[bid.bus].q_v -= bid.width * bid.give
        given = bids.amount(bid) + bid.width * bid.pull
        if position >= market.n_unit_bids:
            # The little that the gap leaves of a shortage at ordinary prices would be an imbalance.
            given = if_below(absolute(nodes[bid.bus].price), market.hopeless_price, 0.0, given)
        right[bid.bus].q += given
    for bid in tables.bids[market.n_bus_bids : market.n_bids]:
        _respond(bid, bid.gain * nodes[bid.bus].price + bid.other_gain * nodes[bid.other_bus].price, target)
        line, here, there = tables.dc_lines[bid.owner], bid.width * bid.net_gain, bid.width * bid.other_net_gain
        blocks[bid.bus].q_v -= here * bid.gain * bid.give
        blocks[bid.other_bus].q_v -= there * bid.other_gain * bid.give
        blocks[line.block_ft].q_v -= here * bid.other_gain * bid.give
        blocks[line.block_tf].q_v -= there * bid.gain * bid.give
        right[bid.bus].q += here * bid.pull
        right[bid.other_bus].q += there * bid.pull
    corridors.linearise(tables, target)


@inlined
def _respond(bid: Row, worth: Lanes, target: Lanes) -> None:
    """The bid's share will move by pull + give x the change in its worth."""
    both = 1.0 / (bid.share * (1.0 - bid.share))
    from_low, from_high = both * (1.0 - bid.share), both * bid.share
    bid.give = 1.0 / (bid.curvature + bid.price_low * from_low + bid.price_high * from_high)
    bid.pull = bid.give * (worth - bid.price - bid.curvature * bid.share + target * (from_low - from_high))


@kernel
def _solve(tables: Tables) -> None:
    """Leaves each bus's step of angle and price in `gap`."""
    blocks, step, last = tables.blocks, tables.gap, len(tables.gap) - 1
    lu.factorise(tables)
    step[last].p, step[last].q = lu.times(lu.inverse(*lu.read(blocks[last])), step[last].p, step[last].q)
    lu.substitute_back(tables)
    for row in step:
        # Reactances that cancel leave the equations singular. That must not put NaN into a plan.
        row.p, row.q = if_below(absolute(row.p), RIGID, row.p, 0.0), if_below(absolute(row.q), RIGID, row.q, 0.0)


@kernel
def _find_steps(tables: Tables, target: Lanes) -> None:
    """`primal` and `dual` are the largest shares of a distance, and of a price, that the full step would use up."""
    market, step = tables.market[0], tables.gap
    primal, dual = corridors.find_steps(tables)
    for position in range(market.n_bids):
        bid = tables.bids[position]
        more_worth = step[bid.bus].q
        if position >= market.n_bus_bids:
            more_worth = bid.gain * more_worth + bid.other_gain * step[bid.other_bus].q
        bid.d_share = if_below(0.0, bid.width, bid.pull + bid.give * more_worth, 0.0)
        both = 1.0 / (bid.share * (1.0 - bid.share))
        from_low, from_high = both * (1.0 - bid.share), both * bid.share
        bid.d_price_low = (target - bid.price_low * bid.d_share) * from_low - bid.price_low
        bid.d_price_high = (target + bid.price_high * bid.d_share) * from_high - bid.price_high
        primal = maximum(maximum(-bid.d_share * from_low, bid.d_share * from_high), primal)
        fall = maximum(-bid.d_price_low * bid.price_high, -bid.d_price_high * bid.price_low)
        dual = maximum(fall / (bid.price_low * bid.price_high), dual)
    market.primal_step, market.dual_step = _REACH / maximum(primal, _REACH), _REACH / maximum(dual, _REACH)


@kernel
def _take_steps(tables: Tables) -> None:
    market = tables.market[0]
    primal, dual = market.primal_step, market.dual_step
    for position in range(len(tables.nodes)):
        node, step = tables.nodes[position], tables.gap[position]
        node.angle, node.price = node.angle + primal * step.p, node.price + dual * step.q
    total, n_bounds = corridors.take_steps(tables, primal, dual)
    for bid in tables.bids[: market.n_bids]:
        bid.share = minimum(bid.share + primal * bid.d_share, _BELOW_ONE)
        bid.price_low += dual * bid.d_price_low
        bid.price_high += dual * bid.d_price_high
        total += bid.share * bid.price_low + (1.0 - bid.share) * bid.price_high
    market.gap = total / float(n_bounds + 2 * market.n_bids)
