"""Grids of any size for the benchmarks of linear flow, and good plans for any case."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from gtep_problem import Case


def grid(n_buses, seed=0):
    """Towns on a map, with a plant in every third. For each, 1.2 corridors have a line and 1.8 may get five."""
    rng = np.random.default_rng(seed)
    places = rng.random((n_buses, 2)) * n_buses**0.5
    pairs = np.unique(np.sort(Delaunay(places).simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0)
    lengths = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    tree = minimum_spanning_tree(coo_array((lengths, pairs.T.astype(np.int32)), (n_buses, n_buses))).toarray()
    order = np.argsort(np.where(tree[*pairs.T] > 0, 0, lengths * rng.uniform(1, 3, len(pairs))), kind="stable")
    lines = []
    for rank, each in enumerate(order[: int(1.8 * n_buses)]):
        circuit = {"from_bus": int(pairs[each, 0]), "to_bus": int(pairs[each, 1]), "r_pu": 0}
        circuit |= {"x_pu": 0.01 + 0.06 * lengths[each], "rating_mva": rng.choice([200, 350, 550])}
        price = {"copies": 5, "cost_usd_per_copy_year": 1e6 * (0.2 + lengths[each])}
        lines.append({"name": f"new {rank}", "status": "candidate"} | circuit | price)
        lines += [{"name": f"old {rank}", "status": "existing"} | circuit] * (rank < 1.2 * n_buses)
    loads_mw, plants = rng.uniform(0, 300, n_buses), rng.uniform(0.2, 1, len(range(0, n_buses, 3)))
    return Case(
        name=f"grid of {n_buses}",
        base_mva=100,
        reference_bus=0,
        planning_years=1,
        coincidence_factor=1,
        buses=[
            {"bus": bus, "load_mw": mw, "load_mvar": 0, "v_min_pu": 0.9, "v_max_pu": 1.1}
            for bus, mw in enumerate(loads_mw)
        ],
        ac_lines=lines,
        units=[
            {"name": f"G{k}", "status": "existing", "bus": 3 * k, "rating_mva": mw, "fuel_usd_per_mwh": 0}
            for k, mw in enumerate(plants * 1.3 * loads_mw.sum() / plants.sum())
        ],
        period_labels=["peak"],
        weights=[1],
        profiles={"load": [1]},
        flow="linear",
    )


def good_plan(problem):
    """The copies of each candidate after a plain descent: from everything built, remove what the fitness can spare."""
    copies = problem.levels - 1
    fitness, is_better = problem(as_vectors(problem, copies)), True
    while is_better:
        is_better = False
        for candidate in np.flatnonzero(copies):
            copies[candidate] -= 1
            if (trial := problem(as_vectors(problem, copies))) < fitness:
                fitness, is_better = trial, True
            else:
                copies[candidate] += 1
    return copies


def neighbours(problem, copies, count, rng):
    """Plans with one circuit more or, as often, one fewer."""
    plans = np.tile(copies, (count, 1))
    for plan in plans:
        change = rng.choice([-1, 1]) if plan.any() else 1
        plan[rng.choice(np.flatnonzero(plan > 0 if change < 0 else plan < problem.levels - 1))] += change
    return plans


def as_vectors(problem, copies):
    return (copies + 0.5) / problem.levels
