"""The power balance (12), (13) with the AC flows (16), (17), and its Jacobian."""

from gtep_problem.kernel import controls, hvdc, lu
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, as_precise_as, if_below, maximum, mul_add, splat
from gtep_problem.kernel.lu import Matrix
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import Tables

# On the Jacobian's diagonal, this keeps a held voltage or angle still and frees its equation.
RIGID = 1e16


@inlined
def _current(mutual: Row, e: Lanes, f: Lanes) -> tuple[Lanes, Lanes]:
    g, b = as_precise_as(e, mutual.g), as_precise_as(e, mutual.b)
    return mul_add(g, e, -(b * f)), mul_add(g, f, b * e)


@inlined
def _power(e: Lanes, f: Lanes, current_re: Lanes, current_im: Lanes) -> tuple[Lanes, Lanes]:
    return mul_add(e, current_re, f * current_im), mul_add(f, current_re, -(e * current_im))


@inlined
def _power_sent(bus: Row, buses: Table, mutuals: Table) -> tuple[Lanes, Lanes]:
    """V_i conj(sum of Y_ij V_j) over the other buses j."""
    total_re, total_im = splat(0.0), splat(0.0)
    for entry in range(bus.first_mutual, bus.end_mutual):
        mutual = mutuals[entry]
        other = buses[mutual.bus]
        total_re = mul_add(mutual.g, other.e, mul_add(-mutual.b, other.f, total_re))
        total_im = mul_add(mutual.g, other.f, mul_add(mutual.b, other.e, total_im))
    return _power(bus.e, bus.f, total_re, total_im)


@kernel
def find_gaps(tables: Tables) -> Lanes:
    """Fill `gap`, and return each period's largest mismatch: NaN if any is not finite."""
    system, buses = tables.system[0], tables.buses
    controls.dispatch(tables)
    if system.tied:
        hvdc.draw_tied(tables)
    largest = checksum = as_precise_as(tables.gap[0].p, 0.0)
    for position in range(len(buses)):
        bus = buses[position]
        tables.phasors[position].p, tables.phasors[position].q = bus.e, bus.f
        bus.p_sent, bus.q_sent = _power_sent(bus, buses, tables.mutuals)
        p, q = _gap_at(bus, tables.anchors[position])
        p, q = as_precise_as(largest, p), as_precise_as(largest, q)
        tables.gap[position].p, tables.gap[position].q = p, q
        largest = maximum(largest, maximum(absolute(p), absolute(q)))
        checksum += p + q
    # A maximum can drop a NaN; a sum cannot.
    return largest + 0.0 * checksum


@inlined
def _gap_at(bus: Row, anchor: Row) -> tuple[Lanes, Lanes]:
    v_squared = bus.v * bus.v
    p = bus.p_given - bus.p_sent - bus.g_self * v_squared
    q = bus.q_given - bus.q_sent + bus.b_self * v_squared
    if bus.is_held:
        anchor.p_lack, anchor.q_lack = -p * anchor.holds_angle, -q * anchor.holds_v
        return p + anchor.p_lack, q + anchor.q_lack
    return p, q


@kernel
def factorise_jacobian(tables: Tables) -> None:
    """As `lu.factorise`, for calculated less scheduled power, by angle and by the logarithm of the voltage."""
    if tables.system[0].tied:
        _fill_jacobian(tables)
        hvdc.add_tied_slopes(tables)
        lu.factorise(tables)
        return
    # Each block goes straight into the elimination, which spares storing it.
    for level in tables.levels:
        for position in range(level.first_pivot, level.end_pivot):
            pivot = tables.pivots[position]
            lu.reduce_pivot(tables, pivot, _own_slopes(tables, pivot.bus))
        for position in range(level.first_link, level.end_link):
            link = tables.links[position]
            lu.reduce_link(tables, link, *_link_slopes(tables, link))


@kernel
def _fill_jacobian(tables: Tables) -> None:
    for pivot in tables.pivots:
        lu.write(tables.blocks[pivot.bus], *_own_slopes(tables, pivot.bus))
    for link in tables.links:
        upper, lower = _link_slopes(tables, link)
        lu.write(tables.blocks[link.upper], *upper)
        lu.write(tables.blocks[link.lower], *lower)


@inlined
def _link_slopes(tables: Tables, link: Row) -> tuple[Matrix, Matrix]:
    near, far = tables.phasors[link.near], tables.phasors[link.far]
    if not link.has_line:
        zero = as_precise_as(near.p, 0.0)
        return (zero, zero, zero, zero), (zero, zero, zero, zero)
    mutuals = tables.mutuals
    return _mutual_slopes(mutuals[link.upper_mutual], near, far), _mutual_slopes(mutuals[link.lower_mutual], far, near)


@inlined
def _mutual_slopes(mutual: Row, own: Row, other: Row) -> Matrix:
    p, q = _power(own.p, own.q, *_current(mutual, other.p, other.q))
    return q, p, -p, q


@inlined
def _own_slopes(tables: Tables, position: int) -> Matrix:
    bus, anchor, model = tables.buses[position], tables.anchors[position], tables.gap[position].p
    twice_v_squared = 2.0 * bus.v * bus.v
    p_angle, q_v = -bus.q_sent, bus.q_sent - bus.b_self * twice_v_squared + tables.system[0].least_q_slope
    if bus.has_droop:
        q_v += bus.q_reach * bus.q_share_slope * bus.v
    if bus.is_held:
        p_angle, q_v = if_below(0.0, anchor.holds_angle, RIGID, p_angle), if_below(0.0, anchor.holds_v, RIGID, q_v)
    p_v = bus.p_sent + bus.g_self * twice_v_squared
    return (
        as_precise_as(model, p_angle),
        as_precise_as(model, p_v),
        as_precise_as(model, bus.p_sent),
        as_precise_as(model, q_v),
    )
