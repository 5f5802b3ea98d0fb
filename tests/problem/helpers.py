"""Cases small enough to work out by hand."""

import numpy as np

from gtep_problem import Case, Plan, check_plan


def bus(label, load_mw=0, load_mvar=0, **more):
    return {"bus": label, "load_mw": load_mw, "load_mvar": load_mvar, "v_min_pu": 0.9, "v_max_pu": 1.1} | more


def line(name="L", ends="AB", **more):
    return {"name": name, "status": "existing", "from_bus": ends[0], "to_bus": ends[1], "r_pu": 0, "x_pu": 0.1} | more


def unit(name="G", at="A", **more):
    return {"name": name, "status": "existing", "bus": at, "rating_mva": 200, "fuel_usd_per_mwh": 0} | more


def candidate(usd_per_kva_year, rating_mva=100):
    return {"status": "candidate", "cost_usd_per_kva_year": usd_per_kva_year, "rating_mva": rating_mva}


def hvdc_link(r_pu=0.05):
    """A candidate link from A to B: 5 $/kW for the line, 11 and 13 $/kVA for converters of 98% and 95%."""
    ends = {"from_bus": "A", "to_bus": "B"}
    return {
        "dc_lines": [
            {"name": "H", "status": "candidate", "r_pu": r_pu, "rating_mw": 100, "cost_usd_per_kw_year": 5} | ends
        ],
        "substations": [
            {"name": "SA", "bus": "A", "side": "ac", "efficiency": 0.98} | candidate(11),
            {"name": "SB", "bus": "B", "side": "dc", "efficiency": 0.95} | candidate(13),
        ],
    }


def two_buses(load=(1.0,), **changes):
    """By default A feeds nothing over a lossless line, and has a load of 60 MW and a free unit."""
    content = {
        "name": "two",
        "base_mva": 100,
        "reference_bus": "A",
        "planning_years": 10,
        "coincidence_factor": 1,
        "buses": [bus("A", 60), bus("B")],
        "ac_lines": [line()],
        "units": [unit()],
        "period_labels": [f"h{hour}" for hour in range(1, len(load) + 1)],
        "weights": [365] * len(load),
    }
    profiles = {"load": load} | changes.pop("profiles", {})
    return Case.model_validate(content | changes | {"profiles": profiles})


def checked(case, **decisions):
    flat = {each.bus: [1.0] * len(case.weights) for each in case.buses}
    return check_plan(Plan(peak_load_mw=case.peak_load_mw, **{"voltage_pu": flat} | decisions), case)


def random_vectors(problem, count, seed=0):
    return np.random.default_rng(seed).random((count, problem.n_var))


def with_genes(problem, vector, genes):
    vector = np.array(vector)
    for name, value in genes.items():
        vector[problem.variable_names.index(name)] = value
    return vector
