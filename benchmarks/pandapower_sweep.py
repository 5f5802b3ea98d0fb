"""Import networks of `pandapower.networks` from their JSON, and compare with pandapower's own solvers.

Our power flow gets the outputs that `runpp` found. Where a network has costs, `ipopt` is compared with `runopp`.

    python benchmarks/pandapower_sweep.py [NAME ...]
"""

import argparse
import cmath
import logging
import math
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import pandapower
from pandapower import networks

from gtep_problem import Case, Plan, check_plan
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.reference import solve

NETWORKS = {
    "example_simple": networks.example_simple,
    "example_multivoltage": networks.example_multivoltage,
    "simple_mv_open_ring_net": networks.simple_mv_open_ring_net,
    "cigre_hv": networks.create_cigre_network_hv,
    "cigre_mv": partial(networks.create_cigre_network_mv, with_der="all"),
    "cigre_lv": networks.create_cigre_network_lv,
    "mv_oberrhein": partial(networks.mv_oberrhein, "generation", include_substations=True),
    "ieee_european_lv_asymmetric": networks.ieee_european_lv_asymmetric,
    **{name: getattr(networks, name) for name in ("case9", "case24_ieee_rts", "case30", "case33bw", "case39")},
    **{name: getattr(networks, name) for name in ("case89pegase", "case118", "GBreducednetwork", "iceland")},
}
TOLERANCE_PU, TOLERANCE_OF_COST = 1e-6, 1e-4
UNIT_TABLES = ("ext_grid", "gen", "sgen", "storage", "xward")


def imported(net: pandapower.pandapowerNet) -> Case:
    """Without names, so that buses go by their index and units by their table and index."""
    for table in ("bus", *UNIT_TABLES):
        net[table]["name"] = None
    with tempfile.TemporaryDirectory() as folder:
        pandapower.to_json(net, f"{folder}/net.json")
        return import_case(Path(folder, "net.json"), Recipe(candidates=False, single_period=True)).case


def output_mva(net: pandapower.pandapowerNet, table: str, index: int) -> complex:
    found = net[f"res_{table}"].loc[index]
    if table != "xward":
        return complex(found.p_mw, found.q_mvar) * (-1 if table == "storage" else 1)
    ward = net.xward.loc[index]
    inner = cmath.rect(found.vm_internal_pu, math.radians(found.va_internal_degree))
    outer = cmath.rect(found.vm_pu, math.radians(net.res_bus.va_degree[ward.bus]))
    return inner * ((inner - outer) / complex(ward.r_ohm, ward.x_ohm)).conjugate() * net.bus.vn_kv[ward.bus] ** 2


def voltage_difference_pu(net: pandapower.pandapowerNet, case: Case) -> float:
    pandapower.runpp(net, numba=False, tolerance_mva=1e-9, voltage_depend_loads=False)
    theirs = {bus.bus: net.res_bus.vm_pu[int(bus.bus)] for bus in case.buses if bus.bus.isdecimal()}
    outputs = {unit.name: output_mva(net, unit.name.split()[0], int(unit.name.split()[1])) for unit in case.units}
    plan = Plan(
        peak_load_mw=case.peak_load_mw,
        unit_mw={name: [output.real] for name, output in outputs.items()},
        unit_mvar={name: [output.imag] for name, output in outputs.items()},
        voltage_pu={unit.bus: [theirs[unit.bus]] for unit in case.units if unit.bus in theirs},
    )
    check = check_plan(plan, case)
    return max(abs(check.plan.voltage_pu[bus][0] - theirs[bus]) for bus in theirs) if check.converged else math.inf


def costs_per_h(net: pandapower.pandapowerNet, case: Case) -> tuple[float, float]:
    """Theirs and ours; NaN where a solver finds nothing."""
    plan = solve(case).plan
    ours = plan.annual_cost_usd / (case.coincidence_factor * sum(case.weights)) if plan.feasible else math.nan
    for start in ("flat", "pf"):
        try:
            pandapower.runopp(net, numba=False, init=start)
            return net.res_cost, ours
        except pandapower.OPFNotConverged:
            continue
    return math.nan, ours


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NETWORKS))
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print("| Network | Buses | Difference from runpp, p.u. | runopp, per hour | ipopt |\n|---|---|---|---|---|")
    failed = []
    for name in parser.parse_args().names or NETWORKS:
        net = NETWORKS[name]()
        case = imported(net)
        difference_pu = voltage_difference_pu(net, case)
        costs = costs_per_h(net, case) if len(net.poly_cost) else ()
        shown = " | ".join(f"{cost:,.2f}" for cost in costs) or " | "
        print(f"| {name} | {len(case.buses)} | {difference_pu:.0e} | {shown} |", flush=True)
        costs_differ = costs and not math.isnan(costs[0]) and not math.isclose(*costs, rel_tol=TOLERANCE_OF_COST)
        failed += [name] * bool(difference_pu > TOLERANCE_PU or costs_differ)
    print(f"\nBeyond {TOLERANCE_PU:g} p.u. or {TOLERANCE_OF_COST:.2%} of the cost: {', '.join(failed) or 'none'}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
