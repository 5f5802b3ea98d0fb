"""Other solvers on the common task. Each route is a function that solves the day, and one that reads its voltages."""

import numpy as np
from lightsim2grid.lightsim2grid_cpp import AlgorithmType, RefactorPolicyType, TimeSeriesCPP
from lightsim2grid.network import init_from_matpower
from pypower.api import ppoption, runpf
from pypower.idx_bus import PD, QD, VA, VM
from pypower.idx_gen import PG

_MAX_STEPS = 100


def lightsim_routes(day, tolerance_pu):
    """Every KLU algorithm of its C++ time series, and every way of reusing the factors. Set-up is not timed."""
    for algorithm in ("NR_KLU", "NRSing_KLU"):
        yield algorithm, *_lightsim(day, tolerance_pu, algorithm)
        yield f"{algorithm}, chord", *_lightsim(day, tolerance_pu, algorithm, RefactorPolicyType.Chord)
        for steps in (2, 3, 4, 6):
            route = _lightsim(day, tolerance_pu, algorithm, RefactorPolicyType.EveryN, steps)
            yield f"{algorithm}, new factors every {steps} steps", *route
    for algorithm in ("FDPF_XB_KLU", "FDPF_BX_KLU"):
        yield algorithm, *_lightsim(day, tolerance_pu, algorithm)


def _lightsim(day, tolerance_pu, algorithm, policy=None, steps=1):
    grid = init_from_matpower(day.matpower)
    grid.change_algorithm(getattr(AlgorithmType, algorithm))
    series = TimeSeriesCPP(grid)
    series.change_algorithm(getattr(AlgorithmType, algorithm))
    if policy is not None:
        config = series.get_algo_config()
        scaling, _, line_search_steps, _ = config.int_params
        config.int_params = [scaling, int(policy), line_search_steps, steps]
        series.set_algo_config(config)
    load_buses = [load.bus_id for load in grid.get_loads()]
    series.modify_gen_p(np.ascontiguousarray(day.unit_mw))
    series.modify_load_p(np.ascontiguousarray(day.load_mw[:, load_buses]))
    series.modify_load_q(np.ascontiguousarray(day.load_mvar[:, load_buses]))
    flat, n_buses = np.ones(grid.total_bus(), dtype=complex), day.load_mw.shape[1]
    # Its tolerance is in MVA.
    tolerance_mva = tolerance_pu * day.matpower["baseMVA"]
    return lambda: series.compute(flat, _MAX_STEPS, tolerance_mva), lambda: series.get_voltages()[:, :n_buses]


def pypower_route(day, tolerance_pu):
    options, voltages = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=tolerance_pu), np.zeros(day.load_mw.shape, complex)

    def solve():
        case = {**day.matpower, "bus": day.matpower["bus"].copy(), "gen": day.matpower["gen"].copy()}
        for hour in range(len(voltages)):
            case["bus"][:, PD], case["bus"][:, QD] = day.load_mw[hour], day.load_mvar[hour]
            case["gen"][:, PG] = day.unit_mw[hour]
            case, _ = runpf(case, options)
            voltages[hour] = case["bus"][:, VM] * np.exp(1j * np.radians(case["bus"][:, VA]))

    return solve, lambda: voltages
