"""The power balance (12), (13) with the AC flows (16), (17), and its Jacobian."""

from gtep_problem.kernel import controls, hvdc
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, maximum, splat
from gtep_problem.kernel.lu import write
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import Tables

# On the Jacobian's diagonal, this keeps a held voltage or angle still and frees its equation.
_RIGID = 1e30


@inlined
def _mutual_flows(corridor: Row, one: Row, other: Row) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """V_i conj(Y_ij V_j) and V_j conj(Y_ji V_i), each as (P, Q)."""
    vv_cos = one.e * other.e + one.f * other.f
    vv_sin = one.f * other.e - one.e * other.f
    return (
        corridor.g_ij * vv_cos + corridor.b_ij * vv_sin,
        corridor.g_ij * vv_sin - corridor.b_ij * vv_cos,
        corridor.g_ji * vv_cos - corridor.b_ji * vv_sin,
        -corridor.g_ji * vv_sin - corridor.b_ji * vv_cos,
    )


@kernel
def find_gaps(tables: Tables) -> Lanes:
    """Fill `gap`, and return each period's largest mismatch: NaN if any is not finite."""
    buses, gap = tables.buses, tables.gap
    for position in range(len(buses)):
        bus = buses[position]
        bus.p_sent = bus.q_sent = 0.0
        gap[position].p, gap[position].q = bus.p_fixed, bus.q_fixed
    for corridor in tables.corridors:
        one, other = buses[corridor.i], buses[corridor.j]
        p_ij, q_ij, p_ji, q_ji = _mutual_flows(corridor, one, other)
        one.p_sent += p_ij
        one.q_sent += q_ij
        other.p_sent += p_ji
        other.q_sent += q_ji
    controls.dispatch(tables)
    if tables.system[0].tied:
        hvdc.draw_tied(tables.dc_lines, tables.substations, buses, gap)
    return _close_balances(tables)


@kernel
def _close_balances(tables: Tables) -> Lanes:
    shift = tables.system[0].setpoint_shift
    largest, checksum = splat(0.0), splat(0.0)
    for position in range(len(tables.buses)):
        bus, gap = tables.buses[position], tables.gap[position]
        v_squared = bus.v * bus.v
        p = gap.p - bus.p_sent - bus.g_self * v_squared
        q = gap.q - bus.q_sent + bus.b_self * v_squared
        if bus.has_droop:
            q += controls.follow_droop(bus, shift)
        if bus.holds_v:
            bus.imbalance, q = absolute(q), splat(0.0)
            if bus.holds_angle:
                bus.imbalance, p = maximum(bus.imbalance, absolute(p)), splat(0.0)
        gap.p, gap.q = p, q
        largest = maximum(largest, maximum(absolute(p), absolute(q)))
        checksum += p + q
    # A maximum can drop a NaN; a sum cannot.
    return largest + 0.0 * checksum


@kernel
def fill_jacobian(tables: Tables) -> None:
    """Calculated less scheduled power, by angle and by the logarithm of the voltage."""
    buses, blocks = tables.buses, tables.blocks
    for position in range(len(buses)):
        _fill_diagonal(blocks[position], buses[position])
    for corridor in tables.corridors:
        p_ij, q_ij, p_ji, q_ji = _mutual_flows(corridor, buses[corridor.i], buses[corridor.j])
        write(blocks[corridor.block_ij], q_ij, p_ij, -p_ij, q_ij)
        write(blocks[corridor.block_ji], q_ji, p_ji, -p_ji, q_ji)
    zero = splat(0.0)
    for block in tables.fill_block:
        write(blocks[block], zero, zero, zero, zero)
    if tables.system[0].tied:
        hvdc.add_tied_slopes(tables.dc_lines, tables.substations, buses, blocks)


@inlined
def _fill_diagonal(block: Row, bus: Row) -> None:
    twice_v_squared = 2.0 * bus.v * bus.v
    p_v = bus.p_sent + bus.g_self * twice_v_squared
    write(block, -bus.q_sent, p_v, bus.p_sent, bus.q_sent - bus.b_self * twice_v_squared)
    if bus.has_droop:
        block.q_v += bus.q_reach * bus.q_share_slope * bus.v
    if bus.holds_v:
        block.q_v = _RIGID
    if bus.holds_angle:
        block.p_angle = _RIGID
