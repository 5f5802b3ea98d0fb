"""How injections answer the state of the network while the power flow is solved.

Active power: units take up net load plus losses in merit order. Reactive power: each bus follows a saturating droop
about its set-point; where the reference voltage is fixed, all set-points shift together until it holds. What is beyond
the reach of either spills onto the balancing bus. A plan with fixed outputs has no offers and no droop, so all of its
imbalance spills: the classical slack bus.
"""

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, if_below, maximum, minimum, sqrt
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import NONE, Tables

# A bus this far from its set-point gives 71% of its reactive reach.
DROOP_BAND_PU = 0.02


@inlined
def clip(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return minimum(maximum(value, low), high)


@inlined
def taken_up(offer: Row, total_p: Lanes) -> Lanes:
    """The unit's output above its minimum when all offers together give `total_p`."""
    first = clip(total_p - offer.first_start, 0.0, offer.first_width)
    return first + clip(total_p - offer.second_start, 0.0, offer.second_width)


@inlined
def _is_within(value: Lanes, start: float, width: float) -> Lanes:
    return if_below(value, start, 0.0, if_below(value, start + width, 1.0, 0.0))


@kernel
def dispatch(tables: Tables) -> None:
    """Add the offers' output and the spill to the scheduled power in `gap`."""
    system, gap = tables.system[0], tables.gap
    total_p = system.net_load + system.loss
    for offer in tables.offers[: system.n_offers]:
        gap[offer.bus].p += taken_up(offer, total_p)
    system.spill_p = total_p - clip(total_p, 0.0, system.offered_p)
    system.spill_q = system.setpoint_shift - clip(system.setpoint_shift, -system.max_shift, system.max_shift)
    gap[system.balancing_bus].p += system.spill_p
    gap[system.balancing_bus].q += system.spill_q


@inlined
def follow_droop(bus: Row, setpoint_shift: Lanes) -> Lanes:
    """The reactive power that the bus gives beyond the middle of its range."""
    error = (bus.v_set + setpoint_shift - bus.v) * (1.0 / DROOP_BAND_PU)
    flattening = 1.0 / sqrt(1.0 + error * error)
    share = error * flattening
    bus.q_share = share
    # Newton's method overshoots on a saturating curve. Taking one factor of the slope from the last step's linear
    # prediction cures that (the primal-dual form), and is the exact slope at the solution.
    bus.q_share_slope = (1.0 - bus.q_share_guess * share) * flattening * (1.0 / DROOP_BAND_PU)
    return bus.q_reach * share


@kernel
def find_slopes(tables: Tables) -> None:
    """Fill `by_loss` and `by_shift`."""
    system, by_loss, by_shift = tables.system[0], tables.by_loss, tables.by_shift
    total_p = system.net_load + system.loss
    for row in by_loss:
        row.p = row.q = 0.0
    for offer in tables.offers[: system.n_offers]:
        is_marginal = _is_within(total_p, offer.first_start, offer.first_width)
        by_loss[offer.bus].p += is_marginal + _is_within(total_p, offer.second_start, offer.second_width)
    by_loss[system.balancing_bus].p += 1.0 - _is_within(total_p, 0.0, system.offered_p)
    if system.holds_reference_v:
        for position in range(len(by_shift)):
            bus = tables.buses[position]
            by_shift[position].p = by_shift[position].q = 0.0
            if bus.has_droop:
                by_shift[position].q = bus.q_reach * bus.q_share_slope
        by_shift[system.balancing_bus].q += if_below(absolute(system.setpoint_shift), system.max_shift, 0.0, 1.0)


@kernel
def settle(tables: Tables) -> None:
    """After the power flow, give each unit and substation its part of what the controls arrived at."""
    system, buses = tables.system[0], tables.buses
    total_p = system.net_load + system.loss
    for offer in tables.offers[: system.n_offers]:
        tables.units[offer.unit].p += taken_up(offer, total_p)
    for unit in tables.units:
        if unit.in_use and buses[unit.bus].has_droop:
            unit.q += unit.q_reach * buses[unit.bus].q_share
    for station in tables.substations:
        if station.in_use and buses[station.bus].has_droop:
            station.q += station.q_reach * buses[station.bus].q_share
    if system.balancing_unit != NONE:
        tables.units[system.balancing_unit].p += system.spill_p
        tables.units[system.balancing_unit].q += system.spill_q
        system.spill_p = system.spill_q = 0.0
