"""Generates the built-in cases that are made from garver6 and ieee24: `python -m tools.expansion_cases`."""

from typing import Any

from gtep_problem import Case, load_case, save_case
from gtep_problem.case import AcLine, Unit
from gtep_problem.cases import CASES_FOLDER

# The Reliability Test System's continuous ratings, by the base voltages at a line's ends.
_CONTINUOUS_MW = {(138, 138): 175.0, (138, 230): 400.0, (230, 230): 500.0}
_NEW_CORRIDOR_MW = 500.0


def garver6_linear() -> Case:
    case = load_case("garver6")
    lines = tuple(
        line.model_copy(update={"rating_mva": 82.0 if line.name == "A3-4" else (line.rating_mva or 0) - 20})
        for line in case.ac_lines
    )
    units = _with(case.units, "p_max_mw", G1=150, G3=360, G6=600)
    return case.model_copy(update={"name": "garver6-linear", "flow": "linear", "ac_lines": lines, "units": units})


def garver6_linear_fixed() -> Case:
    case = garver6_linear()
    units = _with(case.units, "p_max_mw", G1=50, G3=165, G6=545)
    return case.model_copy(update={"name": "garver6-linear-fixed", "units": units})


def ieee24_linear() -> Case:
    case = load_case("ieee24")
    kv: dict[str, Any] = {bus.bus: bus.base_kv for bus in case.buses}
    corridors = {(line.from_bus, line.to_bus) for line in case.ac_lines if line.status == "existing"}

    def rerated(line: AcLine) -> AcLine:
        is_new = (line.from_bus, line.to_bus) not in corridors
        rating_mw = _NEW_CORRIDOR_MW if is_new else _CONTINUOUS_MW[kv[line.from_bus], kv[line.to_bus]]
        copies = 5 if line.status == "candidate" else line.copies
        return line.model_copy(update={"rating_mva": rating_mw, "copies": copies})

    lines = tuple(map(rerated, case.ac_lines))
    return case.model_copy(update={"name": "ieee24-linear", "flow": "linear", "ac_lines": lines})


def ieee24_compensated() -> Case:
    case = load_case("ieee24")
    limits: dict[str, Any] = {"p_max_mw": 0.0, "q_min_mvar": -1000.0, "q_max_mvar": 1000.0}
    sources = (Unit(name=f"Q{bus}", status="existing", bus=bus, fuel_usd_per_mwh=0, **limits) for bus in ("3", "9"))
    units = (*_with(case.units, "q_max_mvar", G16=240, G18=600), *sources)
    return case.model_copy(update={"name": "ieee24-compensated", "units": units})


def _with(units: tuple[Unit, ...], column: str, **values: float) -> tuple[Unit, ...]:
    return tuple(
        unit.model_copy(update={column: float(values[unit.name])}) if unit.name in values else unit for unit in units
    )


MAKERS = (garver6_linear, garver6_linear_fixed, ieee24_linear, ieee24_compensated)

if __name__ == "__main__":
    for make_case in MAKERS:
        made = make_case()
        save_case(made, CASES_FOLDER / made.name, overwrite=True)
        print(f"Wrote {CASES_FOLDER / made.name}")
