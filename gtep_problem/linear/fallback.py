"""HiGHS operates a period for which the simplex has no proven answer. It starts afresh, so its result repeats."""

import highspy
import numpy as np
from scipy.sparse import coo_array, csr_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from gtep_problem.linear.solver.branching import MOST_BRANCHES
from gtep_problem.linear.tables import INOPERABLE, OPTIMAL, Tables
from gtep_problem.network import Floats

_TOLERANCE = 1e-9
_TRIES = (("on", _TOLERANCE), ("off", _TOLERANCE), ("on", 1e-7), ("off", 1e-6))
_MOST_ROUNDS = 200
_STEPS_PER_VARIABLE = 200


def operate(tables: Tables) -> None:
    """Leave the solution of the period in hand, and its status, in the tables."""
    program = _Program(tables)
    values = program.minimise(program.variables["is_shed"], tables.shed_prices)
    tables.system["status"] = INOPERABLE if values is None else OPTIMAL
    tables.prices[:] = 0.0
    if values is None:
        return
    if tables.system["counts_fuel"][0]:
        values = program.cheapest(values, tables.prices)
    count = len(program.variables)
    program.variables["value"], tables.angles[:] = values[:count], values[count : count + len(tables.nodes)]


class _Program:
    """Its columns are the variables, the angles, and the quadratic part of each curved unit's cost."""

    def __init__(self, tables: Tables) -> None:
        system, n_nodes = tables.system[0], len(tables.nodes)
        self.variables = variables = tables.variables[: system["first_balance"]]
        self._first_converter = int(system["first_converter"])
        variables["high"][self._first_converter :] = np.repeat(tables.substations["room"], 2)
        self._curved = np.flatnonzero(variables["curvature"])
        self._squares = len(variables) + n_nodes + np.arange(len(self._curved))
        self._highs = highspy.Highs()
        for name, value in {
            "output_flag": False,
            "dual_feasibility_tolerance": _TOLERANCE,
            "mip_feasibility_tolerance": _TOLERANCE,
            "mip_rel_gap": _TOLERANCE,
            "mip_abs_gap": _TOLERANCE,
            "mip_max_nodes": MOST_BRANCHES,
            "simplex_iteration_limit": _STEPS_PER_VARIABLE * (len(variables) + n_nodes),
        }.items():
            self._highs.setOptionValue(name, value)
        free = _free_angles(tables)
        low = np.concatenate([variables["low"], -free, np.zeros(len(self._curved))])
        high = np.concatenate([variables["high"], free, np.full(len(self._curved), np.inf)])
        self._highs.addVars(len(low), low, high)
        matrix, low, high = _constraints(tables)
        self._highs.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def minimise(self, costs: Floats, prices: Floats, square_cost: float = 0.0) -> Floats | None:
        """Binary variables and tangents are added only where a solution shows that they are needed."""
        columns = np.concatenate([np.arange(len(costs)), self._squares])
        self._highs.changeColsCost(len(columns), columns, np.append(costs, np.full(len(self._squares), square_cost)))
        for _ in range(_MOST_ROUNDS):
            if not self._run():
                return None
            solution = self._highs.getSolution()
            values = np.array(solution.col_value)
            prices[:] = solution.row_dual[: len(prices)] if solution.dual_valid else 0.0
            if not (self._forbid_burning(values) or (square_cost and self._add_tangents(values))):
                break
        return values

    def cheapest(self, least_shed: Floats, prices: Floats) -> Floats:
        """Among the solutions that shed as little. HiGHS may need some leeway to find its own solution again."""
        is_shed, row = np.flatnonzero(self.variables["is_shed"]), self._highs.getNumRow()
        least_pu = least_shed[is_shed].sum()
        self._highs.addRow(-np.inf, least_pu, len(is_shed), is_shed, np.ones(len(is_shed)))
        for leeway_pu in (0.0, _TOLERANCE, 100 * _TOLERANCE):
            self._highs.changeRowBounds(row, -np.inf, least_pu + leeway_pu)
            if (values := self.minimise(self.variables["fuel_usd"], prices, 1.0)) is not None:
                return values
        return least_shed

    def _run(self) -> bool:
        """Returns whether there is a solution. On a stiff network HiGHS can miss one, so it gets several tries."""
        for presolve, tolerance in _TRIES:
            self._highs.setOptionValue("presolve", presolve)
            self._highs.setOptionValue("primal_feasibility_tolerance", tolerance)
            self._highs.run()
            if self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
                return True
            self._highs.clearSolver()
        return False

    def _forbid_burning(self, values: Floats) -> bool:
        converters = slice(self._first_converter, len(self.variables))
        loss = -self.variables["other_gain"][converters].reshape(-1, 2).sum(axis=1)
        burning = np.flatnonzero(values[converters].reshape(-1, 2).min(axis=1) * loss > _TOLERANCE)
        for draws in (self._first_converter + 2 * burning).tolist():
            room, is_drawing = self.variables["high"][draws], self._highs.addBinary().index
            self._highs.addRow(-np.inf, 0.0, 2, np.array([draws, is_drawing]), np.array([1.0, -room]))
            self._highs.addRow(-np.inf, room, 2, np.array([draws + 1, is_drawing]), np.array([1.0, room]))
        return len(burning) > 0

    def _add_tangents(self, values: Floats) -> bool:
        outputs, curvature = values[self._curved], self.variables["curvature"][self._curved]
        squares = curvature / 2 * outputs**2
        fuel_usd = np.abs(self.variables["fuel_usd"] * values[: len(self.variables)]).sum() + squares.sum()
        short = np.flatnonzero(squares - values[self._squares] > 2 * _TOLERANCE * (1 + fuel_usd / max(len(squares), 1)))
        for each in short:
            columns = np.array([self._squares[each], self._curved[each]])
            self._highs.addRow(-squares[each], np.inf, 2, columns, np.array([1.0, -curvature[each] * outputs[each]]))
        return len(short) > 0


def _free_angles(tables: Tables) -> Floats:
    """How far each angle may go: the last node of each area holds its own at 0."""
    closed, n_nodes = tables.corridors[tables.corridors["scale"] > 0], len(tables.nodes)
    areas = connected_components(coo_array((closed["scale"], (closed["near"], closed["far"])), (n_nodes, n_nodes)))[1]
    free = np.full(n_nodes, np.inf)
    free[n_nodes - 1 - np.unique(areas[::-1], return_index=True)[1]] = 0.0
    return free


def _constraints(tables: Tables) -> tuple[csr_array, Floats, Floats]:
    """Each node's balance, then each corridor's limits."""
    system, nodes, corridors = tables.system[0], tables.nodes, tables.corridors
    variables, limits = tables.variables[: system["first_balance"]], tables.variables[system["first_corridor"] :]

    def at(where: Floats, values: Floats) -> coo_array:
        return coo_array((values, (where, np.arange(len(where)))), shape=(len(nodes), len(where)))

    gains = at(variables["node"], variables["gain"]) + at(variables["other_node"], variables["other_gain"])
    across = (at(corridors["near"], np.ones(len(corridors))) - at(corridors["far"], np.ones(len(corridors)))).T
    balances = hstack([gains, -across.T @ (across * corridors["susceptance"][:, None])])
    angles = hstack([csr_array((len(corridors), len(variables))), across * corridors["scale"][:, None]])
    demand = nodes["demand"] - nodes["shifted"]
    return csr_array(vstack([balances, angles])), np.append(demand, limits["low"]), np.append(demand, limits["high"])
