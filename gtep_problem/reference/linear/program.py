"""A mixed-integer linear program that grows block by block, and its solution by HiGHS."""

import atexit
import math
from collections.abc import Callable
from threading import Event, Thread
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array

from gtep_problem.network import Floats, Indices
from gtep_problem.reference.deadline import Deadline

# Columns that are fixed at these values, so that what exists is stated like what may be built.
ZERO, ONE = 0, 1
# A search ends once the bound is within this share of the best cost.
GAP = 1e-6

_Status = highspy.HighsModelStatus
_WITH_BOUND = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt)
_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": GAP / 2, "mip_abs_gap": 0.0}
_PATIENCE_SECONDS = 1.0


class Term(NamedTuple):
    """factor x column, in each of a block's rows, or added up in the `rows` that it names."""

    factor: float | NDArray[Any]
    columns: ArrayLike
    rows: ArrayLike | None = None


class Outcome(NamedTuple):
    values: Floats | None  # the best solution found
    bound_usd: float  # inf if there is no solution, and -inf if nothing is known


class Program:
    def __init__(self) -> None:
        self._columns: list[Floats] = []  # [(low, high, cost, is whole), column]
        self._sides: list[Floats] = []  # [(low, high), row]
        self._entries: list[Floats] = []  # [(factor, row, column), entry]
        self.n_columns = self._n_rows = 0
        self.constant_usd = 0.0
        self.add_columns(2, [0, 1], [0, 1])

    def add_columns(
        self, count: int, low: ArrayLike, high: ArrayLike, cost_usd: ArrayLike = 0.0, is_whole: bool = False
    ) -> Indices:
        self._columns.append(_stacked(count, low, high, cost_usd, is_whole))
        self.n_columns += count
        return np.arange(self.n_columns - count, self.n_columns)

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
        goes_on: Callable[[Floats], bool] = lambda values: True,
    ) -> Outcome:
        """With some columns `fixed` at values. Solutions that are not `below_usd` may be passed over.

        A branching search shows each better solution to `goes_on`, and ends if the answer is no.
        """
        deadline.check()
        low, high, cost_usd, is_whole = np.hstack(self._columns)
        if fixed is not None:
            columns, values = fixed
            low[columns], high[columns], is_whole[columns] = values, values, False
        unit_usd = _unit_usd(cost_usd)
        highs = self._loaded(low, high, cost_usd / unit_usd, is_whole, self.constant_usd / unit_usd)
        highs.setOptionValue("time_limit", deadline.seconds_left)
        if is_whole.any():
            highs.setOptionValue("objective_bound", below_usd / unit_usd)
        _run(highs, goes_on)

        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _Status.kTimeLimit:
            deadline.note()
        # No program here is unbounded.
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            bound = math.inf
        elif is_whole.any():
            bound = info.mip_dual_bound if status in _WITH_BOUND else -math.inf
        else:
            bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
        is_found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return Outcome(np.array(highs.getSolution().col_value) if is_found else None, min(bound * unit_usd, below_usd))

    def _loaded(self, low: Floats, high: Floats, cost: Floats, is_whole: Floats, constant: float) -> highspy.Highs:
        factors, *places = np.hstack(self._entries)
        matrix = coo_array((factors, np.array(places, dtype=np.int32)), shape=(self._n_rows, self.n_columns)).tocsc()
        matrix.eliminate_zeros()
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.offset_, lp.col_cost_, lp.col_lower_, lp.col_upper_ = constant, cost, low, high
        lp.row_lower_, lp.row_upper_ = np.hstack(self._sides)
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
        highs.passModel(lp)
        whole = np.flatnonzero(is_whole).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        return highs


def _stacked(count: int, *values: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(each, count) for each in values], dtype=np.float64)


def _unit_usd(cost_usd: Floats) -> float:
    """HiGHS's tolerances are absolute, so a typical cost should be near 100. A power of ten keeps round costs round."""
    paid_usd = np.unique(np.abs(cost_usd[cost_usd != 0]))
    return 10.0 ** round(math.log10(np.median(paid_usd)) - 2) if len(paid_usd) else 1.0


def _run(highs: highspy.Highs, goes_on: Callable[[Floats], bool]) -> None:
    """In a thread of its own, because Python sees Ctrl-C only while the main one is not in HiGHS."""
    is_unwanted, is_done = Event(), Event()

    def stop_if_unwanted(event: Any) -> None:
        if is_unwanted.is_set():
            event.interrupt()

    def show(event: Any) -> None:
        if not (is_unwanted.is_set() or goes_on(np.array(event.data_out.mip_solution))):
            is_unwanted.set()

    def work() -> None:
        try:
            highs.run()
        finally:
            is_done.set()

    highs.cbMipImprovingSolution.subscribe(show)
    highs.cbMipInterrupt.subscribe(stop_if_unwanted)
    highs.cbSimplexInterrupt.subscribe(stop_if_unwanted)
    try:
        Thread(target=work, daemon=True).start()
        while not is_done.wait(0.1):
            pass
    finally:
        is_unwanted.set()
        if not is_done.wait(_PATIENCE_SECONDS):
            # It stops after its current LP. A call into Python while that shuts down would abort the process.
            atexit.register(highs.clearCallbacks)
