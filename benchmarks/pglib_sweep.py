"""Import every typical-conditions PGLib-OPF network up to a size, and compare our power flow with PYPOWER's on it.

PYPOWER gets the file through another parser, so a misread column shows as a difference too. Our power flow gets the
unit outputs that PYPOWER found, and starts once flat and once from PYPOWER's voltages with noise on them.

    python benchmarks/pglib_sweep.py [--max-buses 3000]
"""

import argparse
import re
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from matpowercaseframes import CaseFrames
from pypower.api import ppoption, runpf
from pypower.idx_bus import BUS_I, PD, VA, VM
from pypower.idx_gen import GEN_STATUS, PG, QG

from gtep_problem import Case, Plan, check_plan, load_case
from gtep_problem.io.cases.writer import save_case
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.formats.matpower.pglib import pglib_files

TOLERANCE_PU = 1e-6
# With P and Q fixed at every bus a second solution can lie close by: 1e-3 is too much on two networks.
NOISE_PU = 1e-4


def solve_in_pypower(path: Path, balance: bool) -> dict | None:
    """The files' dispatch is far from the load in many networks. `balance` scales it to the load plus 2%."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frames = CaseFrames(str(path))
        bus, gen, branch = (np.array(table, dtype=float) for table in (frames.bus, frames.gen, frames.branch))
        gen = np.pad(gen, ((0, 0), (0, 21 - gen.shape[1])))
        if balance:
            gen[:, PG] *= 1.02 * bus[:, PD].sum() / gen[gen[:, GEN_STATUS] > 0, PG].sum()
        network = {"version": "2", "baseMVA": float(frames.baseMVA), "bus": bus, "gen": gen, "branch": branch}
        solved, converged = runpf(network, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-9, PF_MAX_IT=30))
    return solved if converged else None


def as_plan(solved: dict, case: Case) -> Plan:
    gens = {unit.name: solved["gen"][int(unit.name[1:]) - 1] for unit in case.units}
    rows = {f"{row[BUS_I]:.0f}": row for row in solved["bus"]}
    return Plan(
        peak_load_mw=case.peak_load_mw,
        unit_mw={name: [row[PG]] for name, row in gens.items()},
        unit_mvar={name: [row[QG]] for name, row in gens.items()},
        voltage_pu={bus.bus: [rows[bus.bus][VM]] for bus in case.buses},
        angle_deg={bus.bus: [rows[bus.bus][VA] - rows[case.reference_bus][VA]] for bus in case.buses},
    )


def phasors(plan: Plan) -> np.ndarray:
    return np.array(
        [v * np.exp(1j * np.radians(plan.angle_deg.get(bus, [0])[0])) for bus, (v,) in plan.voltage_pu.items()]
    )


def starts(answer: Plan, case: Case) -> tuple[Plan, Plan]:
    """A flat start knows only the units' voltage set-points, as PYPOWER did."""
    held = {case.reference_bus, *(unit.bus for unit in case.units)}
    flat = replace(answer, voltage_pu={bus: answer.voltage_pu[bus] for bus in held}, angle_deg={})
    random = np.random.default_rng(0)

    def noisy(series: dict, scale: float) -> dict:
        return {bus: [x + random.normal(0, scale) * (bus != case.reference_bus)] for bus, (x,) in series.items()}

    voltage_pu, angle_deg = noisy(answer.voltage_pu, NOISE_PU), noisy(answer.angle_deg, np.degrees(NOISE_PU))
    return flat, replace(answer, voltage_pu=voltage_pu, angle_deg=angle_deg)


def differences_pu(solved: dict, case: Case) -> list[float]:
    """The largest distance between the two programs' voltage phasors, from each start; inf if ours diverged."""
    answer = as_plan(solved, case)
    checks = [check_plan(start, case) for start in starts(answer, case)]
    return [np.abs(phasors(check.plan) - phasors(answer)).max() if check.converged else np.inf for check in checks]


def survives_a_folder(path: Path) -> bool:
    case = import_case(path).case
    with tempfile.TemporaryDirectory() as folder:
        save_case(case, folder)
        return load_case(folder) == case


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--max-buses", type=int, default=3000)
    max_buses = parser.parse_args().max_buses
    typical = {name: path for name, path in pglib_files().items() if "__" not in name}
    n_buses = {name: int(re.findall(r"\d+", name)[0]) for name in typical}
    names = sorted((name for name in typical if n_buses[name] <= max_buses), key=n_buses.__getitem__)

    print("| Network | Imports | PYPOWER converges | Difference from a flat start, p.u. | From a noisy start |")
    print("|---|---|---|---|---|")
    failed, n_compared = [], 0
    for name in names:
        path, imports = typical[name], survives_a_folder(typical[name])
        as_given = solve_in_pypower(path, balance=False)
        solved = as_given or solve_in_pypower(path, balance=True)
        case = import_case(path, Recipe(candidates=False, single_period=True)).case
        differences = differences_pu(solved, case) if solved else []
        dispatch = "as given" if as_given else "with the dispatch scaled" if solved else "no"
        figures = " | ".join(f"{difference:.0e}" for difference in differences) or " | "
        print(f"| {name} | {'yes' if imports else 'NO'} | {dispatch} | {figures} |", flush=True)
        n_compared += bool(solved)
        if not (imports and all(difference <= TOLERANCE_PU for difference in differences)):
            failed.append(name)
    print(
        f"\n{len(names)} networks, {n_compared} compared. Beyond {TOLERANCE_PU:g} p.u.: {', '.join(failed) or 'none'}"
    )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
