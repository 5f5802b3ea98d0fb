"""Three networks whose load has outgrown them, with the paper's candidates at the paper's prices."""

from gtep_problem.case import Case
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from tools.pglib_cases.common import network, new_unit, second_circuit

_LARGEST_REINFORCED_MVA = 300
_LEAST_LOAD_FOR_A_UNIT_MW = 100


def ieee39() -> Case:
    case = network("case39_epri", load_level=1.2)
    circuits = [second_circuit(line, copies=2) for line in case.ac_lines]
    units = [new_unit(bus.bus, copies=4) for bus in case.buses if bus.load_mw > 0]
    return case.model_copy(
        update={"name": "ieee39-whole", "ac_lines": (*case.ac_lines, *circuits), "units": (*case.units, *units)}
    )


def ieee57() -> Case:
    case = import_case("pglib:case57_ieee", Recipe(name="ieee57-grown", line_limits=False)).case
    return case.with_load_level(1.6).model_copy(update={"notes": ()})


def goc500() -> Case:
    case = network("case500_goc", load_level=1.35)
    circuits = [
        second_circuit(line, None) for line in case.ac_lines if (line.rating_mva or 0) < _LARGEST_REINFORCED_MVA
    ]
    units = [new_unit(bus.bus, None) for bus in case.buses if bus.load_mw >= _LEAST_LOAD_FOR_A_UNIT_MW]
    return case.model_copy(
        update={"name": "goc500-grown", "ac_lines": (*case.ac_lines, *circuits), "units": (*case.units, *units)}
    )
