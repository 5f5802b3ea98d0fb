"""The operation of the system in one period."""

import numpy as np

from gtep_problem.network import Flags, Floats, Network
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.linear.ac_lines import add_ac_lines
from gtep_problem.reference.linear.investment import FORGIVEN_PU, Investment
from gtep_problem.reference.linear.program import ONE, Program, Term

_FIRST_TANGENTS = 5
# HiGHS cannot tell less than this from nothing.
_NOISE = 1e-7
# On a tangent's row, so that HiGHS's tolerance cannot let a solution stand that the tangent was to cut off.
_WEIGHT = 100.0


class Period:
    """At first a relaxation, in its quadratic fuel costs and its converters. `refine` mends both."""

    def __init__(self, network: Network, program: Program, built: Investment, period: int, deadline: Deadline) -> None:
        self._network, self._program, self._built, self._period = network, program, built, period
        self._hours = network.cost_hours[period]
        self._load_pu = network.load_p_pu[:, period] + network.buses.shunt_pu.real
        given = add_ac_lines(network, program, built, period, deadline)
        given += [*self._add_units(), *self._add_hvdc(), *self._add_forgiven()]
        program.add_equations(len(network.buses), *given, value=self._load_pu)
        self._add_squares()

    def _add_units(self) -> list[Term]:
        units, share = self._network.units, self._built.share.units
        # Limits that scale with the share that is built. Those on the P of a continuous unit do not.
        available_pu = np.where(units.has_profile, units.rating_pu, 0.0) * units.profile[:, self._period]
        low_pu = np.where(units.has_profile, available_pu * ~units.is_curtailable, -units.rating_pu)
        high_pu = np.where(units.has_profile, available_pu, units.rating_pu)
        is_boxed = ~units.is_whole
        low_pu = np.where(is_boxed, low_pu, np.maximum(low_pu, units.p_min_pu))
        high_pu = np.where(is_boxed, high_pu, np.minimum(high_pu, units.p_max_pu))
        self._output = self._program.add_columns(
            len(units),
            np.where(is_boxed, units.p_min_pu, units.p_min_pu.clip(None, 0)),
            np.where(is_boxed, units.p_max_pu, units.p_max_pu.clip(0)),
            self._hours * units.fuel_usd_per_pu_h,
        )
        self._program.add_range(low_pu, high_pu, [Term(1, share)], Term(1, self._output))
        return [Term(1, self._output, units.bus)]

    def _add_hvdc(self) -> list[Term]:
        program, built, lines, stations = self._program, self._built, self._network.dc_lines, self._network.substations
        # An outage takes the first copy of a whole candidate, if that is built.
        is_lost = np.arange(len(lines)) == lines.lost[self._period]
        lost = np.where(lines.is_whole, built.first_copy.dc_lines, built.share.dc_lines)
        in_service = [Term(1, built.share.dc_lines), Term(-lines.step_share * is_lost, lost)]
        low_pu, high_pu = np.maximum(lines.p_min_pu, -lines.rating_pu), np.minimum(lines.p_max_pu, lines.rating_pu)
        scales = ~lines.is_candidate | lines.is_whole
        sent = program.add_columns(len(lines), np.where(scales, -np.inf, low_pu), np.where(scales, np.inf, high_pu))
        low_pu, high_pu = np.where(scales, low_pu, -lines.rating_pu), np.where(scales, high_pu, lines.rating_pu)
        program.add_range(low_pu, high_pu, in_service, Term(1, sent))

        count = len(stations)
        self._drawn, self._delivered = (program.add_columns(count, 0, stations.rating_pu) for _ in range(2))
        self._runs_one_way = False
        use = (Term(1, self._drawn), Term(1, self._delivered))
        program.add_rows(count, *use, Term(-stations.rating_pu, built.share.substations), high=0)
        into_lines = (Term(stations.efficiency, self._drawn), Term(-1 / stations.efficiency, self._delivered))
        program.add_equations(
            count, *into_lines, Term(-1, sent, lines.from_substation), Term(1, sent, lines.to_substation)
        )
        return [Term(-1, self._drawn, stations.bus), Term(1, self._delivered, stations.bus)]

    def _add_forgiven(self) -> list[Term]:
        """The little load that a feasible plan may shed. At its price it can save a whole copy, but seldom fuel."""
        units, n_buses = self._network.units, len(self._network.buses)
        fuel_usd = np.abs(units.fuel_usd_per_pu_h) + 2 * units.fuel_usd_per_pu2_h * self._most_output_pu()
        price_usd = 10 * (self._hours * fuel_usd.max() + self._built.dearest_continuous_usd_per_pu)
        off = self._program.add_columns(2 * n_buses, 0, FORGIVEN_PU, price_usd)
        self._program.add_rows(1, Term(1, off, 0), high=FORGIVEN_PU)
        return [Term(1, off[:n_buses]), Term(-1, off[n_buses:])]

    def _most_output_pu(self) -> Floats:
        """Roughly."""
        units = self._network.units
        return np.minimum(np.minimum(units.p_max_pu, units.rating_pu), np.abs(self._load_pu).sum())

    def _add_squares(self) -> None:
        """A column for output² / share, which tangents hold up."""
        units = self._network.units
        self._curved = curved = np.flatnonzero(self._hours * units.fuel_usd_per_pu2_h > 0)
        self._sharing = np.where(units.is_whole, self._built.share.units, ONE)[curved]
        self._square = self._program.add_columns(len(curved), 0, np.inf, self._hours * units.fuel_usd_per_pu2_h[curved])
        for full_output_pu in np.linspace(units.p_min_pu, self._most_output_pu(), _FIRST_TANGENTS):
            self._add_tangents(full_output_pu[curved], np.ones(len(curved), dtype=np.bool_))

    def _add_tangents(self, full_output_pu: Floats, is_wanted: Flags) -> None:
        """Each touches where a unit gives `full_output_pu` times its share."""
        at_pu, output = full_output_pu[is_wanted], self._output[self._curved][is_wanted]
        terms = Term(1, self._square[is_wanted]), Term(-2 * at_pu, output), Term(at_pu**2, self._sharing[is_wanted])
        self._program.add_rows(len(at_pu), *(each._replace(factor=_WEIGHT * each.factor) for each in terms), low=0)

    def refine(self, values: Floats, true_output_pu: Floats) -> bool:
        """Cut off this solution where it is not a true one, and say whether it was so anywhere.

        Tangents at the output that the evaluator found for its sizes save most rounds.
        """
        output_pu, share = values[self._output[self._curved]], values[self._sharing].clip(_NOISE)
        is_short = (share > 10 * _NOISE) & (output_pu**2 / share - values[self._square] > _NOISE)
        for at_pu in (output_pu, true_output_pu[self._curved]):
            self._add_tangents(at_pu / share, is_short)

        stations = self._network.substations
        lossy = np.flatnonzero(stations.efficiency < 1)
        drawn, delivered, rating_pu = self._drawn[lossy], self._delivered[lossy], stations.rating_pu[lossy]
        burns = not self._runs_one_way and bool((np.minimum(values[drawn], values[delivered]) > _NOISE).any())
        if burns:
            self._runs_one_way = True
            draws = self._program.add_columns(len(lossy), 0, 1, is_whole=True)
            self._program.add_rows(len(lossy), Term(1, drawn), Term(-rating_pu, draws), high=0)
            self._program.add_rows(len(lossy), Term(1, delivered), Term(rating_pu, draws), high=rating_pu)
        return burns or bool(is_short.any())
