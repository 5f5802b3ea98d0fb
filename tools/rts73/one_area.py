"""`rts24-wind`: the second area of `rts73` by itself, with its far wind site, over eight hours."""

import pandas as pd

from gtep_problem.case import Case
from gtep_problem.cases.corridors import SITES
from tools.rts73 import candidates, data
from tools.rts73.case import LOAD_GROWTH, make_case, year_of_profiles
from tools.rts73.hours import representative_hours

AREA, REFERENCE_BUS, N_HOURS = "2", "213", 8
SITE = next(site for site in SITES if site.name == "plateau")


def make_area(whole: bool) -> Case:
    system, weights = make_case(whole), _chosen_hours()
    buses = {bus.bus for bus in system.buses if bus.bus.startswith(AREA)} | {SITE.name}
    existing = [line for line in system.ac_lines if line.status == "existing"]
    circuits = candidates.second_circuits(whole, beside=list(data.table("branch").query("Length > 0")["UID"]))
    lines = [*existing, *circuits, SITE.ac_line(whole)]
    units = [unit for unit in system.units if unit.bus in buses]
    profiles = year_of_profiles().assign(load=lambda year: year[f"area_{AREA}"])
    used = ["load", *dict.fromkeys(unit.profile for unit in units if unit.profile)]
    return system.model_copy(
        update={
            "name": "rts24-whole" if whole else "rts24-wind",
            "reference_bus": REFERENCE_BUS,
            "buses": tuple(bus.model_copy(update={"profile": None}) for bus in system.buses if bus.bus in buses),
            "ac_lines": tuple(line for line in lines if {line.from_bus, line.to_bus} <= buses),
            "dc_lines": (SITE.dc_line(whole),),
            "substations": SITE.substations(whole),
            "units": tuple(units),
            "period_labels": tuple(weights.index),
            "weights": tuple(weights),
            "profiles": {name: tuple(values) for name, values in profiles.loc[weights.index, used].round(4).items()},
        }
    )


def _chosen_hours() -> pd.Series:
    load_mw = data.area_loads_mw()[AREA] * LOAD_GROWTH
    existing_mw = data.available_mw().filter(regex=f"^{AREA}").sum(axis=1)
    farm_mw = candidates.wind()[f"wind_{SITE.name}"] * SITE.farm_mw
    series_mw = pd.DataFrame({"farm": farm_mw, "load": load_mw, "existing": existing_mw})
    return representative_hours(series_mw, series_mw, {load_mw.idxmax(), (load_mw - existing_mw).idxmax()}, N_HOURS)
