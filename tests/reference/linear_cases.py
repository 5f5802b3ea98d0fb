"""Random linear cases that have every feature of the model, and few enough plans to try them all."""

import itertools
import math

import numpy as np

from gtep_problem import GTEP
from tests.problem.helpers import bus, line, two_buses, unit


def tiny_linear_case(seed, continuous=False):
    """A grid A-B-C, and D, E and F, which may hang on new lines alone. With `continuous`, all but AC lines are."""
    rng = np.random.default_rng(seed)
    between = rng.uniform

    def maybe(chance, **columns):
        return columns if rng.random() < chance else {}

    def new(usd, rating, most_copies=2, is_whole=not continuous):
        if is_whole:
            copies = int(rng.integers(1, most_copies + 1))
            return {"status": "candidate", "copies": copies, "cost_usd_per_copy_year": between(0.3, 3) * usd}
        return {"status": "candidate", f"cost_usd_per_{rating}_year": between(0.3, 3) * usd / 4e4}

    def circuit(name, ends):
        row = line(name, ends[:: rng.choice([1, -1])], x_pu=10 ** between(-1.7, -0.2), rating_mva=between(25, 90))
        row |= maybe(0.15, tap=between(0.9, 1.1), shift_deg=between(-4, 4)) | maybe(0.1, x_pu=-between(0.01, 0.2))
        row |= maybe(0.15, angle_min_deg=-between(2, 12)) | maybe(0.15, angle_max_deg=between(2, 12))
        return row | maybe(0.3, emergency_mva=row["rating_mva"] * between(0.9, 1.5))

    old = ["AB", "BC", *(ends for ends in ("CA", "DE", "AD") if rng.random() < 0.5)]
    ac_lines = [circuit(ends, ends) | maybe(0.15, rating_mva=None) | maybe(0.3, copies=2) for ends in old]
    corridors = ["CD", "BE", *rng.choice(["AB", "AC", "DE", "EF", "FA", "AE"], 2, replace=False).tolist()]
    ac_lines += [circuit(f"new {ends}", ends) | new(3e5, "kva", is_whole=True) for ends in corridors]
    if rng.random() < 0.4:
        replaced = str(rng.choice(old))
        for name in ("swap", "other swap")[: rng.integers(1, 3)]:
            ac_lines.append(circuit(name, replaced) | new(1e5, "kva", 1, is_whole=True) | {"replaces": replaced})

    dc_lines, substations = [], []
    if rng.random() < 0.5:
        link = {"name": "link", "status": "existing", "from_bus": "A", "to_bus": "E", "r_pu": 0.02, "rating_mw": 30}
        dc_lines = [link | (maybe(0.7, **new(1e5, "kw")) or maybe(0.5, copies=2)) | maybe(0.3, p_max_mw=between(0, 25))]
        station = {"status": "existing", "side": "both", "rating_mva": 50, "efficiency": between(0.8, 1)}
        substations = [
            station | {"name": "SA", "bus": "A"},
            station | {"name": "SE", "bus": "E"} | maybe(0.6, **new(1e5, "kva", 1)),
        ]

    paid = float(rng.random() < 0.8)
    fuel = [{"fuel_usd_per_mwh": paid * between(5, 60)} | maybe(0.3 * paid, fuel_usd_per_mw2h=0.2) for _ in range(3)]
    units = [
        unit("G", "A", rating_mva=rng.choice([200, None]), no_load_usd_per_h=between(0, 40), **fuel[0]),
        unit("H", str(rng.choice(list("CDF"))), rating_mva=60, **fuel[1]) | maybe(0.3, p_min_mw=between(-10, 25)),
        unit("U", str(rng.choice(list("BEF"))), rating_mva=30, **fuel[2], **new(6e5, "kva"))
        | maybe(0.5 * (not continuous), p_min_mw=between(0, 20))
        | maybe(0.3, p_max_mw=25),
    ]
    if rng.random() < 0.6:
        wind = {"profile": "wind", "curtailable": str(rng.choice(["yes", "no"]))} | maybe(0.6, **new(3e5, "kva", 1))
        units.append(unit("W", str(rng.choice(list("DEF"))), rating_mva=50, **wind) | maybe(0.3, fuel_usd_per_mwh=-20))
    lost = rng.choice([each["name"] for each in ac_lines + dc_lines], 2, replace=False).tolist()
    loads = [bus(at, between(-5, 45), **maybe(0.2, shunt_mw=2), **maybe(0.2, profile="town")) for at in "BCDE"]
    return two_buses(
        name=f"tiny {seed}",
        flow="linear",
        load=[1.0, between(0.3, 0.9), 0.9, 0.8],
        profiles={name: between(0, 1, 4).tolist() for name in ("wind", "town")},
        weights=[1000, 3000, 0, rng.choice([0, 100])],
        outages=[None, None, *lost],
        buses=[bus("A", 20), *loads, bus("F")],
        ac_lines=ac_lines,
        dc_lines=dc_lines,
        substations=substations,
        units=units,
        budget_usd={kind: between(0, 2e7) for kind in ("ac_lines", "units", "hvdc") if rng.random() < 0.15},
    )


def least_by_trying(case, levels=4):
    """The cost of the cheapest feasible plan, with each continuous size at a few levels."""
    rows = [
        row for row in (*case.ac_lines, *case.units, *case.dc_lines, *case.substations) if row.status == "candidate"
    ]
    genes = [np.linspace(0, 1, row.copies + 1 if row.copies else levels) for row in rows]
    problem = GTEP(case)
    results = (problem.evaluate(np.array(vector)) for vector in itertools.product(*genes))
    return min((each.annual_cost_usd for each in results if each.feasible), default=math.inf)
