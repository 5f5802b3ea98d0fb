"""The areas that a plan leaves: groups of buses that AC lines join."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtep_bench.reports.planning.results import CaseResults, Element, Outcome


def standing(case: CaseResults, outcome: Outcome) -> list[Element]:
    """What is built, and what exists and has not been replaced."""
    built = outcome.best.plan["kinds"]
    replaced = {each.replaces for each in case.elements if each.name in built}
    return [each for each in case.elements if (each.exists or each.name in built) and each.name not in replaced]


def areas(case: CaseResults, outcome: Outcome) -> list[list[str]]:
    """The largest first. One without load, unit or substation, such as a site that is not built, is left out."""
    elements = standing(case, outcome)
    in_use = {bus.name for bus in case.buses if bus.has_load}
    in_use |= {each.buses[0] for each in elements if len(each.buses) == 1}
    return [group for group in _joined_groups(case, elements) if in_use.intersection(group)]


def _joined_groups(case: CaseResults, elements: Iterable[Element]) -> list[list[str]]:
    """The groups of buses that the AC lines among these elements join, the largest first."""
    index = {bus.name: position for position, bus in enumerate(case.buses)}
    links = [[index[bus] for bus in each.buses] for each in elements if each.kind == "AC line"]
    graph = coo_array((np.ones(len(links)), tuple(np.array(links, dtype=np.int32).reshape(-1, 2).T)), (len(index),) * 2)
    groups = defaultdict(list)
    for name, group in zip(index, connected_components(graph, directed=False)[1], strict=True):
        groups[group].append(name)
    return sorted(groups.values(), key=len, reverse=True)
