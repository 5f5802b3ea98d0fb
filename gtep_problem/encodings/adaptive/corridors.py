"""The AC lines in the dispatch. Each power flow corrects their flows, losses and limits."""

from math import inf

from gtep_problem.kernel import angles, in_use
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, if_below, maximum, minimum, splat, sqrt
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import Tables

# A limit gives way by this share of the rating for each unit of its price, so that an overload is not a dead end.
_COMPLIANCE = 2e-3
_MAX_GIVE_TAKEN_BACK = 0.05
# Until a power flow tells, reactive power is taken to leave this share of a line.
_FIRST_ACTIVE_SHARE = 0.95
_LEAST_ACTIVE_SHARE = 0.1
# Stands in for a limit that a line lacks, in per unit or as a multiple of another rating.
_UNRATED_LOADING = 1e3


@kernel
def start(tables: Tables, gap: float) -> None:
    share = _FIRST_ACTIVE_SHARE * tables.market[0].usable_share
    for position in in_use.ac_lines(tables):
        line, corridor = tables.ac_lines[position], tables.corridors[position]
        corridor.capacity = corridor.scale * line.share
        corridor.loading, corridor.other_loss = corridor.idle_loading, 0.0
        corridor.most_ahead = corridor.most_back = share * _rated_loading(line, corridor)
        if corridor.watches_angle:
            ahead, back = _room_within_angles(line, corridor, splat(0.0))
            corridor.most_ahead = minimum(ahead - (1.0 - share) * absolute(ahead), corridor.most_ahead)
            corridor.most_back = minimum(back - (1.0 - share) * absolute(back), corridor.most_back)
        corridor.slack_ahead = maximum(corridor.most_ahead - corridor.idle_loading, 0.5)
        corridor.slack_back = maximum(corridor.most_back + corridor.idle_loading, 0.5)
        corridor.price_ahead, corridor.price_back = gap / corridor.slack_ahead, gap / corridor.slack_back


@inlined
def _rated_loading(line: Row, corridor: Row) -> Lanes:
    """The loading that the line's rating allows in each period."""
    if not line.has_emergency and line.rating < inf:
        return splat(1.0)
    return if_below(0.0, corridor.capacity, minimum(line.limit / corridor.capacity, _UNRATED_LOADING), 1.0)


@inlined
def _room_within_angles(line: Row, corridor: Row, angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """How much more loading, ahead and back, would take the line from this angle to a limit."""
    per_rad = abs(corridor.loading_per_rad)
    wider = minimum((line.angle_max - angle_rad) * per_rad, _UNRATED_LOADING)
    narrower = minimum((angle_rad - line.angle_min) * per_rad, _UNRATED_LOADING)
    return (wider, narrower) if corridor.loading_per_rad > 0.0 else (narrower, wider)


@inlined
def _respond(excess: Lanes, slack: Lanes, price: Lanes, target: Lanes) -> tuple[Lanes, Lanes]:
    """A limit's price will move by the first value plus the second times the change of the loading."""
    softness = 1.0 / (slack + _COMPLIANCE * price)
    return (price * (excess - _COMPLIANCE * price) + target) * softness, price * softness


@kernel
def linearise(tables: Tables, target: Lanes) -> None:
    nodes, blocks, right, stress_price = tables.nodes, tables.blocks, tables.gap, tables.market[0].stress_price
    for position in in_use.ac_lines(tables):
        corridor = tables.corridors[position]
        start, end, loading = corridor.from_bus, corridor.to_bus, corridor.loading
        # What more loading takes from either end, and how its cost rises: `slope` and `bend`.
        lost, stress = corridor.loss_factor * loading, stress_price * corridor.stress_factor
        at_start, at_end = lost + 1.0, lost - 1.0
        slope = nodes[start].price * at_start + nodes[end].price * at_end + stress * loading
        bend = stress + corridor.loss_factor * maximum(nodes[start].price + nodes[end].price, 0.0)
        if corridor.is_limited:
            ahead, by_ahead = _respond(
                loading - corridor.most_ahead, corridor.slack_ahead, corridor.price_ahead, target
            )
            back, by_back = _respond(-loading - corridor.most_back, corridor.slack_back, corridor.price_back, target)
            slope += corridor.price_ahead + ahead - corridor.price_back - back
            bend += by_ahead + by_back
            corridor.d_price_ahead, corridor.d_slack_ahead = ahead, by_ahead  # for `find_steps`
            corridor.d_price_back, corridor.d_slack_back = back, by_back
        flow_per_rad = corridor.capacity * corridor.loading_per_rad
        bend *= flow_per_rad * corridor.loading_per_rad
        at_start, at_end = flow_per_rad * at_start, flow_per_rad * at_end
        _add(blocks[start], bend, at_start, at_start)
        _add(blocks[corridor.block_ft], -bend, at_end, -at_start)
        _add(blocks[corridor.block_tf], -bend, -at_start, at_end)
        _add(blocks[end], bend, -at_end, -at_end)
        flow = corridor.capacity * loading
        half_loss = 0.5 * (flow * lost + corridor.other_loss)
        right[start].p -= flow_per_rad * slope
        right[end].p += flow_per_rad * slope
        right[start].q -= half_loss + flow
        right[end].q -= half_loss - flow


@inlined
def _add(block: Row, p_angle: Lanes, p_v: Lanes, q_angle: Lanes) -> None:
    block.p_angle, block.p_v, block.q_angle = block.p_angle + p_angle, block.p_v + p_v, block.q_angle + q_angle


@kernel
def find_steps(tables: Tables) -> tuple[Lanes, Lanes]:
    """Returns the largest shares of a slack, and of a price, that the full step would use up."""
    step, primal, dual = tables.gap, splat(0.0), splat(0.0)
    for position in in_use.ac_lines(tables):
        corridor = tables.corridors[position]
        more = corridor.loading_per_rad * (step[corridor.from_bus].p - step[corridor.to_bus].p)
        more = corridor.d_loading = if_below(0.0, corridor.capacity, more, 0.0)
        if corridor.is_limited:
            d_ahead = corridor.d_price_ahead = corridor.d_price_ahead + corridor.d_slack_ahead * more
            d_back = corridor.d_price_back = corridor.d_price_back - corridor.d_slack_back * more
            loading, ahead, back = corridor.loading + more, corridor.most_ahead, corridor.most_back
            corridor.d_slack_ahead = (
                ahead - loading + _COMPLIANCE * (corridor.price_ahead + d_ahead) - corridor.slack_ahead
            )
            corridor.d_slack_back = back + loading + _COMPLIANCE * (corridor.price_back + d_back) - corridor.slack_back
            fall = _largest_fall(
                corridor.slack_ahead, corridor.d_slack_ahead, corridor.slack_back, corridor.d_slack_back
            )
            primal = maximum(fall, primal)
            dual = maximum(_largest_fall(corridor.price_ahead, d_ahead, corridor.price_back, d_back), dual)
    return primal, dual


@inlined
def _largest_fall(one: Lanes, d_one: Lanes, other: Lanes, d_other: Lanes) -> Lanes:
    return maximum(-d_one * other, -d_other * one) / (one * other)


@kernel
def take_steps(tables: Tables, primal: Lanes, dual: Lanes) -> tuple[Lanes, int]:
    """Returns the sum of slack x price over the limits, and their number."""
    total, n_limits = splat(0.0), 0
    for position in in_use.ac_lines(tables):
        corridor = tables.corridors[position]
        corridor.loading += primal * corridor.d_loading
        if corridor.is_limited:
            corridor.slack_ahead += primal * corridor.d_slack_ahead
            corridor.slack_back += primal * corridor.d_slack_back
            corridor.price_ahead += dual * corridor.d_price_ahead
            corridor.price_back += dual * corridor.d_price_back
            total += corridor.slack_ahead * corridor.price_ahead + corridor.slack_back * corridor.price_back
            n_limits += 2
    return total, n_limits


@inlined
def _entering(near: Row, far: Row, g_own: float, b_own: float, g_far: float, b_far: float) -> tuple[Lanes, Lanes]:
    along, across = near.e * far.e + near.f * far.f, near.f * far.e - near.e * far.f
    v_squared = near.v * near.v
    return g_own * v_squared + g_far * along + b_far * across, g_far * across - b_far * along - b_own * v_squared


@kernel
def correct(tables: Tables) -> Lanes:
    """Take over the power flow's result where it converged. Positive where some line is beyond a limit."""
    solved, usable, worst = tables.system[0].converged, tables.market[0].usable_share, splat(0.0)
    for position in in_use.ac_lines(tables):
        line, corridor = tables.ac_lines[position], tables.corridors[position]
        start, end, per_pu = tables.buses[line.from_bus], tables.buses[line.to_bus], 1.0 / corridor.scale
        p_start, q_start = _entering(start, end, line.g_ff, line.b_ff, line.g_ft, line.b_ft)
        p_end, q_end = _entering(end, start, line.g_tt, line.b_tt, line.g_tf, line.b_tf)
        p_start, q_start, p_end, q_end = p_start * per_pu, q_start * per_pu, p_end * per_pu, q_end * per_pu
        is_known, loading = solved * corridor.capacity, 0.5 * (p_start - p_end)
        corridor.loading = if_below(0.0, is_known, loading, corridor.loading)
        corridor.other_loss = is_known * (p_start + p_end - corridor.loss_factor * loading * loading)
        if corridor.is_limited:
            rated = _rated_loading(line, corridor)
            at_start, at_end = (rated * start.v, rated * end.v) if line.limits_current else (rated, rated)
            headroom = minimum(_headroom(p_start, q_start, usable * at_start), _headroom(p_end, q_end, usable * at_end))
            give = minimum(_COMPLIANCE * (corridor.price_ahead + corridor.price_back), _MAX_GIVE_TAKEN_BACK)
            ahead = back = maximum(absolute(loading) + headroom - give, _LEAST_ACTIVE_SHARE)
            beyond = p_start * p_start + q_start * q_start - at_start * at_start
            beyond = maximum(p_end * p_end + q_end * q_end - at_end * at_end, beyond)
            if corridor.watches_angle:
                more, less = _room_within_angles(line, corridor, angles.beyond_shift_rad(line, start, end))
                more, less = more * start.v * end.v, less * start.v * end.v
                margin = (1.0 - usable) * absolute(loading) + give
                ahead, back = minimum(loading + more - margin, ahead), minimum(less - loading - margin, back)
                beyond = maximum(-minimum(more, less), beyond)
            corridor.most_ahead = if_below(0.0, is_known, ahead, corridor.most_ahead)
            corridor.most_back = if_below(0.0, is_known, back, corridor.most_back)
            worst = maximum(if_below(0.0, is_known, beyond, 0.0), worst)
    return worst


@inlined
def _headroom(p: Lanes, q: Lanes, usable: Lanes) -> Lanes:
    return sqrt(maximum(usable * usable - q * q, 0.0)) - absolute(p)


@kernel
def stress(tables: Tables) -> Lanes:
    """The reactive power that the lines would consume."""
    total = splat(0.0)
    for position in in_use.ac_lines(tables):
        corridor = tables.corridors[position]
        total += corridor.capacity * corridor.stress_factor * corridor.loading * corridor.loading
    return total
