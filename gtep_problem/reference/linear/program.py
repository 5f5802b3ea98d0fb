"""A mixed-integer linear program that grows block by block, and its solution by HiGHS."""

import math
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from gtep_problem.network import Floats, Indices
from gtep_problem.reference.deadline import Deadline

# Columns that are fixed at these values, so that what exists is stated like what may be built.
ZERO, ONE = 0, 1
# A search ends once the bound is within this share of the best cost.
GAP = 1e-6

_Status = highspy.HighsModelStatus
_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": GAP / 2, "mip_abs_gap": 0.0}
_PATIENCE_SECONDS = 2.0


class Term(NamedTuple):
    """factor x column, in each of a block's rows, or added up in the `rows` that it names."""

    factor: ArrayLike
    columns: ArrayLike
    rows: ArrayLike | None = None


@dataclass(frozen=True)
class Outcome:
    values: Floats | None  # the best solution found
    bound_usd: float  # infinite if there is none
    is_final: bool  # the search ran to its end


class Program:
    def __init__(self) -> None:
        self._columns: list[Floats] = []  # [(low, high, cost, is whole), column]
        self._sides: list[Floats] = []  # [(low, high), row]
        self._entries: list[Floats] = []  # [(factor, row, column), entry]
        self._n_columns = self._n_rows = 0
        self.constant_usd = 0.0
        self.add_columns(2, [0, 1], [0, 1])

    def add_columns(
        self, count: int, low: ArrayLike, high: ArrayLike, cost_usd: ArrayLike = 0.0, is_whole: bool = False
    ) -> Indices:
        self._columns.append(_stacked(count, low, high, cost_usd, is_whole))
        self._n_columns += count
        return np.arange(self._n_columns - count, self._n_columns)

    def add_rows(self, count: int, *terms: Term, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        for factor, columns, rows in terms:
            rows = self._n_rows + (np.arange(count) if rows is None else np.asarray(rows))
            self._entries.append(_stacked(np.broadcast(rows, columns).size, factor, rows, columns))
        self._sides.append(_stacked(count, low, high))
        self._n_rows += count

    def add_equations(self, count: int, *terms: Term, value: ArrayLike = 0.0) -> None:
        self.add_rows(count, *terms, low=value, high=value)

    def add_range(self, low: Floats, high: Floats, scale: list[Term], *terms: Term) -> None:
        """low x scale <= terms <= high x scale."""
        for limit, sign in ((low, -1.0), (high, 1.0)):
            is_set = np.isfinite(limit)
            scaled = (each._replace(factor=-np.where(is_set, limit, 0.0) * each.factor) for each in scale)
            side = np.where(is_set, 0.0, sign * np.inf)
            self.add_rows(len(limit), *terms, *scaled, **{"high" if sign > 0 else "low": side})

    def solve(
        self,
        deadline: Deadline,
        *,
        fixed: tuple[Indices, Floats] | None = None,
        below_usd: float = math.inf,
        root_only: bool = False,
    ) -> Outcome:
        """With some columns `fixed` at values. Solutions that are not `below_usd` may be passed over."""
        deadline.check()
        low, high, cost_usd, is_whole = np.hstack(self._columns)
        if fixed is not None:
            columns, values = fixed
            low[columns], high[columns], is_whole[columns] = values, values, False
        unit_usd = _unit_usd(cost_usd)
        highs = self._loaded(low, high, cost_usd / unit_usd, is_whole, self.constant_usd / unit_usd)
        options: dict[str, Any] = {"time_limit": deadline.seconds_left}
        if is_whole.any():
            options |= {"objective_bound": below_usd / unit_usd} | ({"mip_max_nodes": 1} if root_only else {})
        for name, value in options.items():
            highs.setOptionValue(name, value)
        _run(highs)

        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _Status.kTimeLimit:
            deadline.note()
        # Every column that has a cost is bounded.
        is_empty = status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
        is_final = is_empty or status == _Status.kOptimal
        if is_empty:
            bound = math.inf
        elif is_whole.any() and status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit):
            bound = info.mip_dual_bound
        else:
            bound = info.objective_function_value if is_final else -math.inf
        is_found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if is_found else None
        return Outcome(values, min(bound * unit_usd, below_usd), is_final)

    def _loaded(self, low: Floats, high: Floats, cost: Floats, is_whole: Floats, constant: float) -> highspy.Highs:
        factors, *places = np.hstack(self._entries)
        matrix = coo_array((factors, np.array(places, dtype=np.int32)), shape=(self._n_rows, self._n_columns)).tocsc()
        matrix.eliminate_zeros()
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.passModel(
            *(self._n_columns, self._n_rows, matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize),
            *(constant, cost, low, high, *np.hstack(self._sides)),
            *(matrix.indptr, matrix.indices, matrix.data, is_whole.astype(np.int32)),
        )
        return highs


def _stacked(count: int, *values: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(each, count) for each in values], dtype=np.float64)


def _unit_usd(cost_usd: Floats) -> float:
    """HiGHS's tolerances are absolute, so a typical cost should be near 100. A power of ten keeps round costs round."""
    paid_usd = np.abs(cost_usd[cost_usd != 0])
    return 10.0 ** round(math.log10(np.median(paid_usd)) - 2) if len(paid_usd) else 1.0


def _run(highs: highspy.Highs) -> None:
    """In a thread of its own, because Python sees Ctrl-C only while the main one is not in HiGHS."""
    is_unwanted = Event()

    def stop_if_unwanted(event: Any) -> None:
        if is_unwanted.is_set():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_if_unwanted)
    highs.cbSimplexInterrupt.subscribe(stop_if_unwanted)
    thread = Thread(target=highs.run, daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.1)
    finally:
        is_unwanted.set()
        thread.join(_PATIENCE_SECONDS)
