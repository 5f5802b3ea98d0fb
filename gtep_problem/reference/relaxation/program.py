"""The cone relaxation of the whole problem: one program for each period, and the investment that they share."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse

from gtep_problem.network import Floats, Network
from gtep_problem.reference.candidates import typical_price_usd
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.outline import network_outages
from gtep_problem.reference.relaxation.conic import ConicProgram, ConicSolver, proven_by
from gtep_problem.reference.relaxation.grid import IMPLIED_BOXES
from gtep_problem.reference.relaxation.period import RelaxedPeriod
from gtep_problem.reference.relaxation.steps import Steps, steps_of


class Operation(NamedTuple):
    """One period's program with nothing built. Its offset grows by `by_built` x the steps that are."""

    program: ConicProgram
    by_built: sparse.csc_array


@dataclass(frozen=True)
class RelaxedSolution:
    bound_usd: float
    built: Floats  # of each step
    multipliers: list[Floats]  # of each period's rows
    work: float


class Relaxation:
    """Money is in multiples of `usd`, and leaves out `no_load_usd`. A rough solution's bound holds as any does."""

    def __init__(self, network: Network, deadline: Deadline, is_rough: bool = False) -> None:
        self._is_rough = is_rough
        self.network, self.steps, self.usd = network, steps_of(network), typical_price_usd(network)
        self.no_load_usd = float(network.cost_hours.sum() * network.units.no_load_usd_per_h.sum())
        outages = network_outages(network)
        by_period: dict[int, Operation] = {}
        for outage in np.unique(outages):
            deadline.check()
            by_period |= _operations(network, self.steps, np.flatnonzero(outages == outage).tolist(), self.usd)
        self.operations = [by_period[period] for period in range(network.n_periods)]

    def solve(
        self,
        deadline: Deadline,
        least: Floats | None = None,
        most: Floats | None = None,
        periods: list[int] | None = None,
    ) -> RelaxedSolution:
        """With each step between `least` and `most`. The bound holds also if time runs out.

        `periods` may leave out those that cost nothing.
        """
        n_steps, operations = (
            len(self.steps),
            [self.operations[each] for each in periods or range(len(self.operations))],
        )
        program = self._joined(
            operations, np.zeros(n_steps) if least is None else least, np.ones(n_steps) if most is None else most
        )
        solver = ConicSolver(program, self._is_rough)
        values, multipliers = solver.solve(deadline)
        lengths = [len(each.program.offset) for each in operations]
        return RelaxedSolution(
            bound_usd=self.usd * proven_by(program, multipliers) + self.no_load_usd,
            built=np.nan_to_num(values[:n_steps]).clip(0, 1),
            multipliers=np.split(multipliers[: sum(lengths)], np.cumsum(lengths)[:-1]),
            work=solver.work,
        )

    def _joined(self, operations: list[Operation], least: Floats, most: Floats) -> ConicProgram:
        """The variables are the steps, then each period's own."""
        programs, (rules, rules_offset) = [each.program for each in operations], self.steps.rules()

        def after(first: Floats, field: str) -> Floats:
            return np.concatenate([first, *(getattr(each, field) for each in programs)])

        blocks = [
            [
                sparse.vstack([each.by_built for each in operations]),
                sparse.block_diag([each.matrix for each in programs]),
            ],
            [sparse.csc_array(rules), None],
        ]
        return ConicProgram(
            cost=after(self.steps.cost_usd / self.usd, "cost"),
            quadratic=after(0 * least, "quadratic"),
            lower=after(least, "lower"),
            upper=after(most, "upper"),
            matrix=sparse.block_array(blocks, format="csc"),
            offset=np.concatenate([*(each.offset for each in programs), rules_offset]),
            leeway=np.concatenate([*(each.leeway for each in programs), 0 * rules_offset]),
            cones=[*(cone for each in programs for cone in each.cones), ("positive", 1, len(rules))],
            is_implied=after(0 * least, "is_implied") > 0,
        )


def _operations(network: Network, steps: Steps, periods: list[int], usd: float) -> dict[int, Operation]:
    """For periods that have the same outage."""
    model, units = RelaxedPeriod(network, steps, periods[0]), network.units
    rows, variables = ca.vertcat(*model.rows.rows), model.rows.variables
    affine = ca.Function(
        "affine",
        [model.built, variables.vector, model.load, model.profile],
        [ca.jacobian(rows, model.built), ca.jacobian(rows, variables.vector), ca.densify(rows)],
    )
    squared_usd = units.fuel_usd_per_pu2_h[:, None] / usd
    cost = variables.pack({"unit p": units.fuel_usd_per_pu_h[:, None] / usd, "unit p squared": squared_usd})
    quadratic = variables.pack({"unit p": squared_usd * ~units.is_whole[:, None]})
    is_implied = np.concatenate([np.full(len(each.elements), each.name in IMPLIED_BOXES) for each in variables.blocks])
    lower, upper, leeway, operations = variables.lower, variables.upper, np.concatenate(model.rows.leeway), {}
    for period in periods:
        by_built, matrix, offset = affine(0, 0, network.load_shapes[:, period], units.profile[:, period])
        hours = network.cost_hours[period]
        program = ConicProgram(
            cost=hours * cost,
            quadratic=hours * quadratic,
            lower=lower,
            upper=upper,
            matrix=sparse.csc_array(matrix.sparse()),
            offset=offset.full().ravel(),
            leeway=leeway,
            cones=model.rows.cones,
            is_implied=is_implied,
        )
        operations[period] = Operation(program, sparse.csc_array(by_built.sparse()))
    return operations
