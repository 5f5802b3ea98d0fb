"""Small cases for the reference solvers: some to work out by hand, and random ones with every kind of element."""

import numpy as np

from gtep_problem import Case
from tests.problem.helpers import bus, candidate, line, two_buses, unit


def dear_town(load_mw=50, **changes):
    """B's load can come from its own unit at 50 $/MWh, or from A's at 10 $/MWh over a lossless line of 20 MVA."""
    content = {
        "buses": [bus("A"), bus("B", load_mw)],
        "ac_lines": [line(rating_mva=20, x_pu=0.01)],
        "units": [unit("cheap", "A", fuel_usd_per_mwh=10), unit("dear", "B", fuel_usd_per_mwh=50, rating_mva=40)],
        "weights": [1000],
    }
    return two_buses(**content | changes)


def twin(usd_per_kva_year):
    """The line of `dear_town`, and a candidate beside it."""
    return [line(rating_mva=20, x_pu=0.01), line("twin", x_pu=0.01, **candidate(usd_per_kva_year, 20))]


def random_case(seed):
    """A ring with taps, shifts, shunts and HVDC. Sometimes the last bus hangs on a candidate line alone."""
    rng = np.random.default_rng(seed)
    between, ring = rng.uniform, "ABCD"[: rng.integers(3, 5)]
    labels = ring + "E" * (rng.random() < 0.3)
    corridors = [(ring[position - 1], ring[position])[:: rng.choice([1, -1])] for position in range(len(ring))]

    def circuit(name, ends):
        transformer = {"tap": between(0.97, 1.03), "shift_deg": between(-1, 1)} if rng.random() < 0.3 else {}
        impedance = {"r_pu": between(0, 0.06), "x_pu": between(0.05, 0.3), "b_pu": between(0, 0.04)}
        return line(name, ends, rating_mva=between(20, 60), **impedance, **transformer)

    existing = [circuit(f"L{number}", ends) for number, ends in enumerate(corridors)]
    new = [existing[0] | {"name": "twin"}, circuit("other", corridors[1]), circuit("across", ("A", labels[-1]))]
    limits = {"p_max_mw": between(10, 40), "q_min_mvar": -5, "q_max_mvar": between(5, 30), "p_min_mw": between(0, 3)}
    return Case.model_validate(
        {
            "name": f"random {seed}",
            "base_mva": 100,
            "reference_bus": "A",
            "reference_voltage_pu": 1.0 if rng.random() < 0.5 else None,
            "planning_years": 10,
            "coincidence_factor": 0.7,
            "budget_usd": {"units": between(1e7, 6e7), "hvdc": between(1e6, 1e7)},
            "buses": [
                bus(label, between(5, 50), between(-3, 12), v_min_pu=0.95, v_max_pu=1.05, shunt_mvar=between(-2, 4))
                for label in labels
            ],
            "ac_lines": existing + [each | candidate(between(2, 20), each["rating_mva"]) for each in new],
            "units": [
                unit("G1", "A", rating_mva=rng.choice([150, None]), fuel_usd_per_mwh=10, fuel_usd_per_mw2h=0.05),
                unit("G2", "B", fuel_usd_per_mwh=between(20, 60), no_load_usd_per_h=between(0, 50), **limits),
                unit("U", "C", fuel_usd_per_mwh=between(15, 50), **candidate(between(20, 80), 50)),
                unit("W", labels[-1], profile="wind", **candidate(between(20, 80), 30)),
            ],
            "dc_lines": [
                {"name": f"H{end}", "status": "candidate", "from_bus": "A", "to_bus": end, "rating_mw": 30}
                | {"r_pu": between(0.005, 0.1), "cost_usd_per_kw_year": between(0.5, 5)}
                for end in "BC"
            ],
            "substations": [
                {"name": f"S{at}", "bus": at, "side": side, "efficiency": between(0.96, 1)}
                | candidate(between(1, 10), 40)
                for at, side in zip("ABC", ("ac", "dc", "dc"), strict=True)
            ],
            "period_labels": ["low", "high"],
            "weights": [6000, 2760],
            "profiles": {"load": [between(0.3, 0.8), 1.0], "wind": between(0, 0.9, 2).tolist()},
        }
    )
