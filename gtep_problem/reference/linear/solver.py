"""The optimum under linear flow, and its proof."""

from collections.abc import Callable
from contextlib import suppress

from gtep_problem.check import PlanCheck
from gtep_problem.network import Network
from gtep_problem.reference.deadline import OutOfTime, deadline_for
from gtep_problem.reference.found import Bound, Found
from gtep_problem.reference.linear.search import ExactSearch


def find_plan(
    network: Network, given: PlanCheck | None, time_limit: float | None, progress: Callable[[str], None]
) -> Found:
    search = ExactSearch(network, progress)  # before the clock starts, since it may compile the evaluator
    if given is not None:
        search.offer(given)
    deadline = deadline_for(network, time_limit)
    with suppress(OutOfTime):
        search.run(deadline)
    return Found(search.best, search.bound_usd, deadline.was_reached and not search.is_finished, [])


def find_bound(network: Network, time_limit: float | None) -> Bound:
    found = find_plan(network, None, time_limit, lambda text: None)
    return Bound(found.bound_usd, found.timed_out)
