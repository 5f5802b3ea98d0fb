"""Small seeded cases that mix every feature of the model, and vectors for them."""

import numpy as np

from gtep_problem import Case
from tests.problem.helpers import bus, line, unit

FEATURES = ("spread", "ties", "quadratic", "hvdc", "must run", "shifts", "compensation", "outages")


def random_case(seed, features=None):
    """`spread`: reactances over five orders of magnitude. `ties`: round numbers, so that optima are degenerate."""
    rng = np.random.default_rng(seed)
    has = {name for name in FEATURES if rng.random() < 0.4} if features is None else set(features)
    names = [f"b{number}" for number in range(rng.integers(3, 16))]

    def amount(low, high):
        value = rng.uniform(low, high)
        return float(round(value / 20) * 20 or 20) if "ties" in has else value

    def sometimes(feature, chance=0.3, **columns):
        return columns if (feature is None or feature in has) and rng.random() < chance else {}

    def equipment(cost="cost_usd_per_kva_year"):
        status = {"status": "existing"} | sometimes(None, 0.5, status="candidate", **{cost: rng.uniform(1, 9)})
        return status | sometimes(None, 0.6, copies=int(rng.integers(1, 4)))

    def ac_line(name, ends):
        x_pu = 10 ** rng.uniform(-4, 1) if "spread" in has else 0.1 if "ties" in has else rng.uniform(0.02, 0.4)
        row = line(name, ends, x_pu=x_pu, rating_mva=amount(10, 120))
        row |= equipment() | sometimes("compensation", 0.15, x_pu=-0.37 * x_pu)
        row |= sometimes("shifts", tap=rng.uniform(0.9, 1.1), shift_deg=rng.uniform(-20, 20) * min(x_pu, 1))
        row |= sometimes("shifts", angle_min_deg=rng.uniform(-9, 0.5)) | sometimes("shifts", angle_max_deg=5)
        row |= sometimes("outages", emergency_mva=1.25 * row["rating_mva"], limit="current")
        return row | (sometimes(None, 0.15, rating_mva=None) if row["status"] == "existing" else {})

    def a_unit(name):
        row = unit(name, str(rng.choice(names)), rating_mva=amount(40, 250), fuel_usd_per_mwh=amount(5, 60))
        row |= equipment() | sometimes("quadratic", 0.7, fuel_usd_per_mw2h=10 ** rng.uniform(-4, 0))
        row |= sometimes("must run", 0.2, fuel_usd_per_mwh=-amount(5, 30)) | sometimes("ties", fuel_usd_per_mwh=0)
        if rng.random() < 0.25:
            return row | {"profile": "wind", "curtailable": "yes"} | sometimes("must run", 0.6, curtailable="no")
        row |= sometimes(None, p_max_mw=0.8 * row["rating_mva"])
        if row["status"] == "existing" or "copies" in row:
            row |= sometimes("must run", 0.5, p_min_mw=0.4 * row["rating_mva"])
            row |= sometimes("must run", 0.15, p_min_mw=-20, p_max_mw=-5)
        if row["status"] == "existing":
            row |= sometimes(None, no_load_usd_per_h=50) | sometimes(None, 0.15, rating_mva=None)
        return row

    def dc_line(name):
        ends = dict(zip(("from_bus", "to_bus"), rng.choice(terminals, 2, replace=False).tolist(), strict=True))
        row = {"name": name, "r_pu": 0.01, "rating_mw": amount(20, 100)} | ends | equipment("cost_usd_per_kw_year")
        row |= sometimes(None, p_min_mw=-10) | sometimes(None, p_max_mw=15)
        return row | (sometimes("must run", 0.2, p_min_mw=5) if row["status"] == "existing" else {})

    pairs = [[name, str(rng.choice(names[:number]))] for number, name in enumerate(names) if number]
    pairs += [rng.choice(names, 2, replace=False).tolist() for _ in range(rng.integers(2 * len(names)))]
    ac_lines = [ac_line(f"L{number}", ends) for number, ends in enumerate(pairs)]
    for old in [row for row in ac_lines if row["status"] == "existing"][:1]:
        new = {"name": "new", "status": "candidate", "copies": 1, "cost_usd_per_kva_year": 3, "rating_mva": 140}
        ac_lines.append(old | new | {"replaces": old["name"]})
    terminals = rng.choice(names, min(len(names), rng.integers(2, 5)), replace=False).tolist() if "hvdc" in has else []
    dc_lines = [dc_line(f"D{number}") for number in range(len(terminals))]
    lost = [row["name"] for row in (*ac_lines, *dc_lines)]
    outages = [None, None, *rng.choice(lost, 3).tolist()] if "outages" in has else []
    # The outages are at the first period's load, and all but one stand for no time.
    of_period = [0, 1, 0, 0, 0] if outages else [0, 1]
    return Case.model_validate(
        {
            "name": f"random {seed}",
            "base_mva": 100,
            "reference_bus": names[0],
            "planning_years": 10,
            "coincidence_factor": 0.9,
            "buses": [
                bus(name, amount(0, 80))
                | sometimes(None, load_mw=0)
                | sometimes("must run", 0.15, load_mw=-amount(5, 40))
                | sometimes(None, 0.2, shunt_mw=2, profile="town")
                for name in names
            ],
            "ac_lines": ac_lines,
            "dc_lines": dc_lines,
            "substations": [
                {"name": f"S{name}", "bus": name, "side": "both", "rating_mva": amount(40, 120)}
                | {"efficiency": rng.choice([0.9, 0.98, 1.0])}
                | equipment()
                for name in terminals
            ],
            "units": [a_unit(f"G{number}") for number in range(rng.integers(2, 10))],
            "period_labels": [f"h{hour}" for hour in range(len(of_period))],
            "weights": [300, 60, 0, 5, 0][: len(of_period)],
            "profiles": {name: rng.uniform(0.3, 1, 2)[of_period].tolist() for name in ("load", "town", "wind")},
            "outages": outages,
        }
    )


def random_plans(problem, count, seed=0):
    """From nearly nothing built, which leaves islands and heavy overloads, to nearly everything."""
    rng = np.random.default_rng(seed)
    return rng.uniform(0.01, 1, (count, problem.n_var)) * (rng.random((count, problem.n_var)) < rng.random((count, 1)))
