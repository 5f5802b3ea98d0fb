"""Spending the whole budget with an optimizer that stops by a rule of its own."""

from collections.abc import Callable

from gtep_bench.algorithms.running.counter import Counter


def until_the_budget_is_spent(counter: Counter, start: Callable[[int], object]) -> None:
    """Call `start` with the evaluations that are left, again and again, unless it evaluates nothing."""
    starts, spent_before = 0, -1
    try:
        while spent_before < counter.evaluations < counter.limit:
            spent_before, starts = counter.evaluations, starts + 1
            start(int(counter.limit) - spent_before)
    finally:
        if starts > 1:
            counter.remarks.append(f"ended before its budget did, and was started {starts:,} times")
