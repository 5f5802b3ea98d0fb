"""Newton's method for a batch of periods."""

from gtep_problem.kernel import controls, lu
from gtep_problem.kernel.equations import factorise_jacobian, find_gaps
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, any_positive, as_precise_as, if_below, lane_max, maximum, minimum, splat
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import Tables

TOLERANCE_PU = 1e-9
MAX_STEPS = 20
# No step is taken for a period whose mismatch has blown up, or after this many steps is worse than at the start.
_BLOWN_UP_PU = 1e8
_PATIENCE_STEPS = 6
_MAX_VOLTAGE_STEP = 0.3
# The factors are used again while the mismatch is this small and each step cuts it to this share.
_REUSE_BELOW_PU = 1e-4
_REUSE_RATE = 0.03


@kernel
def start_flat(tables: Tables, keep: Lanes, v: Lanes) -> None:
    """Put the periods where `keep` is 0 at voltage `v`, and at angle 0 or where large shifts put each bus."""
    system = tables.system[0]
    if not any_positive(1.0 - keep):
        return
    system.loss = if_below(0.0, keep, system.loss, 0.0)
    system.setpoint_shift = if_below(0.0, keep, system.setpoint_shift, 0.0)
    for bus in tables.buses:
        bus.v = if_below(0.0, keep, bus.v, v)
        bus.e = if_below(0.0, keep, bus.e, v * bus.start_cos)
        bus.f = if_below(0.0, keep, bus.f, v * bus.start_sin)
        bus.q_share_guess = if_below(0.0, keep, bus.q_share_guess, 0.0)


@kernel
def solve(tables: Tables, tolerance_pu: float) -> None:
    """Solve from the voltages in the tables. A period that diverges is marked and left flat, so all stays finite."""
    system = tables.system[0]
    mismatch = find_gaps(tables)
    system.least_mismatch = minimum(mismatch, _BLOWN_UP_PU)
    hopeless, previous = _BLOWN_UP_PU, 0.0
    at_start = lane_max(if_below(mismatch, hopeless, mismatch, 0.0))
    for step in range(MAX_STEPS):
        if step == _PATIENCE_STEPS:
            hopeless = max(at_start, 1.0)
        largest = lane_max(if_below(mismatch, hopeless, mismatch, 0.0))
        if largest < tolerance_pu:
            break
        if largest > min(_REUSE_BELOW_PU, _REUSE_RATE * previous):
            _factorise(tables)
        else:
            lu.substitute_forward(tables, tables.gap)
        _step(tables)
        previous = largest
        mismatch = find_gaps(tables)
        system.least_mismatch = minimum(mismatch, system.least_mismatch)
    system.converged = if_below(mismatch, tolerance_pu, 1.0, 0.0)
    if any_positive(1.0 - system.converged):
        start_flat(tables, system.converged, splat(1.0))
        find_gaps(tables)


@kernel
def _factorise(tables: Tables) -> None:
    tables.system[0].factorisations += 1
    factorise_jacobian(tables)
    if tables.system[0].shares_loss:
        controls.find_loss_slopes(tables)
        lu.substitute_forward(tables, tables.by_loss)
    if tables.system[0].holds_reference_v:
        controls.find_shift_slopes(tables)
        lu.substitute_forward(tables, tables.by_shift)


@kernel
def _step(tables: Tables) -> None:
    """Call once `gap` has gone forward."""
    system, gap = tables.system[0], tables.gap
    system.steps += 1
    first, second = _solve_reference(tables)
    zero = as_precise_as(first, 0.0)
    more_loss, reference_angle = (first, zero) if system.shares_loss else (zero, first)
    more_shift, reference_v = (second, zero) if system.holds_reference_v else (zero, second)
    if system.shares_loss:
        _add_multiple(gap, tables.by_loss, more_loss)
    if system.holds_reference_v:
        _add_multiple(gap, tables.by_shift, more_shift)
    gap[len(gap) - 1].p, gap[len(gap) - 1].q = reference_angle, reference_v
    lu.substitute_back(tables)
    system.loss += more_loss
    system.setpoint_shift += more_shift
    for position in range(len(gap)):
        _move(tables.buses[position], gap[position].p, gap[position].q, more_shift)


@inlined
def _add_multiple(vector: Table, other: Table, factor: Lanes) -> None:
    for position in range(len(vector)):
        vector[position].p += other[position].p * factor
        vector[position].q += other[position].q * factor


@inlined
def _solve_reference(tables: Tables) -> tuple[Lanes, Lanes]:
    """The reference bus's equations give its angle or, if that is 0 (19), the loss; and its voltage or the shift."""
    system, last = tables.system[0], len(tables.gap) - 1
    gap, by_loss, by_shift, own = tables.gap[last], tables.by_loss[last], tables.by_shift[last], tables.blocks[last]
    a, c = (-by_loss.p, -by_loss.q) if system.shares_loss else (own.p_angle, own.q_angle)
    b, d = (-by_shift.p, -by_shift.q) if system.holds_reference_v else (own.p_v, own.q_v)
    return lu.times(lu.inverse(a, b, c, d), gap.p, gap.q)


@inlined
def _move(bus: Row, angle: Lanes, relative_v: Lanes, more_shift: Lanes) -> None:
    relative_v = minimum(maximum(relative_v, -_MAX_VOLTAGE_STEP), _MAX_VOLTAGE_STEP)
    if bus.has_droop:
        predicted = bus.q_share + bus.q_share_slope * (more_shift * bus.follows_shift - bus.v * relative_v)
        bus.q_share_guess = controls.clip(predicted, -1.0, 1.0)
    growth = 1.0 + as_precise_as(bus.v, relative_v)
    cos, sin = rotation(angle, growth)
    bus.e, bus.f = bus.e * cos - bus.f * sin, bus.e * sin + bus.f * cos
    bus.v *= growth


@inlined
def rotation(angle: Lanes, length: Lanes) -> tuple[Lanes, Lanes]:
    """A phasor of exactly this length, at nearly this angle if that is small."""
    # With t near tan(angle / 2), (1 - t^2 + 2jt) / (1 + t^2) turns a phasor without trigonometry or change of length.
    t = as_precise_as(length, angle * (0.5 + angle * angle * (1.0 / 24.0)))
    scale = length / (1.0 + t * t)
    return (1.0 - t * t) * scale, (t + t) * scale
