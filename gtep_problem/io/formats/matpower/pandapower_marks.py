"""What pandapower's `to_mpc` writes where a network states nothing, and in fields of its own."""

import math

from gtep_problem.io.formats.matpower.tables import MatpowerFile

_NO_POWER_LIMIT = 1e9
_NO_RATING_MVA = 100


def read_pandapower_marks(file: MatpowerFile) -> None:
    """Rewrite the tables as MATPOWER would state the same network."""
    for gen in file.rows("gen"):
        for column in ("PMIN", "PMAX", "QMIN", "QMAX"):
            if abs(gen[column]) > 0.999 * _NO_POWER_LIMIT:
                gen[column] = math.copysign(math.inf, gen[column])
    if not file.rows("gencost"):
        _read_power_flow_mode(file)
    _add_conductances(file)


def _read_power_flow_mode(file: MatpowerFile) -> None:
    freed = []
    if grids := [gen for gen in file.rows("gen") if gen["PMAX"] == math.inf and gen["QMIN"] == gen["QMAX"] == 0]:
        for gen in grids:
            gen["QMIN"], gen["QMAX"] = -math.inf, math.inf
        freed.append("the external grids' reactive limits of 0")
    if (branches := file.rows("branch")) and all(branch["RATE_A"] == _NO_RATING_MVA for branch in branches):
        for branch in branches:
            branch["RATE_A"] = 0
        freed.append(f"every line's rating of {_NO_RATING_MVA} MVA")
    if freed:
        file.notes.append(
            f"pandapower saved the file for a power flow, so {' and '.join(freed)} are read as no limit; "
            "to_mpc(net, FILE, mode='opf') saves a network's limits and costs"
        )


def _add_conductances(file: MatpowerFile) -> None:
    """Iron losses: half of a branch's conductance lies at each end, like its charging."""
    conductances_pu, branches = file.other_fields.get("branch_g", ""), file.rows("branch")
    if isinstance(conductances_pu, str) or conductances_pu.size != len(branches):
        return
    del file.other_fields["branch_g"]
    buses = {bus["BUS_I"]: bus for bus in file.rows("bus")}
    for branch, conductance_pu in zip(branches, conductances_pu.ravel().tolist(), strict=True):
        for end, ratio in (("F_BUS", branch["TAP"] or 1), ("T_BUS", 1)):
            if branch["BR_STATUS"] > 0 and branch[end] in buses:
                buses[branch[end]]["GS"] += conductance_pu / 2 * file.base_mva / ratio / ratio
