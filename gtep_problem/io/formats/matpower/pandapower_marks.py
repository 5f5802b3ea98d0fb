"""What pandapower's `to_mpc` writes where a network states nothing, and in fields of its own."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gtep_problem.io.formats.matpower.fields import Field, from_fields
from gtep_problem.io.formats.matpower.matrices import Matrix
from gtep_problem.io.formats.network_file import COLUMNS, NetworkFile

_NO_POWER_LIMIT = 1e9
_NO_RATING_MVA = 100
_GIVE_THE_JSON = "Save the network with pandapower.to_json, and import that"


def from_pandapower_fields(path: Path, fields: Mapping[str, Field]) -> NetworkFile:
    """The tables as MATPOWER would state the same network."""
    fields = dict(fields)
    # Further columns steer its power flow, or repeat a field.
    for name in fields.keys() & {"bus", "gen", "branch"}:
        if not isinstance(matrix := fields[name].value, str):
            fields[name] = replace(fields[name], value=matrix[:, : len(COLUMNS[name])])
    if _matrix(fields, "dcline").size:
        fields["dcline"] = Field(f"to_mpc saves a DC line's losses, but not its buses or limits. {_GIVE_THE_JSON}")
    conductances_pu = _matrix(fields, "branch_g").ravel().tolist()
    if has_conductances := len(conductances_pu) == len(_matrix(fields, "branch")):
        fields.pop("branch_g", None)
    file = from_fields(path, fields)
    file.ratings_limit_current = True
    for gen in file.rows("gen"):
        for column in ("PMIN", "PMAX", "QMIN", "QMAX"):
            if abs(gen[column]) > 0.999 * _NO_POWER_LIMIT:
                gen[column] = math.copysign(math.inf, gen[column])
    if not file.rows("gencost"):
        _read_power_flow_mode(file)
    if has_conductances:
        _add_conductances(file, conductances_pu)
    return file


def _matrix(fields: Mapping[str, Field], name: str) -> Matrix:
    value = fields[name].value if name in fields else ""
    return np.zeros((0, 0)) if isinstance(value, str) else value


def _read_power_flow_mode(file: NetworkFile) -> None:
    freed = []
    if grids := [gen for gen in file.rows("gen") if gen["PMAX"] == math.inf and gen["QMIN"] == gen["QMAX"] == 0]:
        for gen in grids:
            gen["QMIN"], gen["QMAX"] = -math.inf, math.inf
        freed.append("the external grids' reactive limits of 0")
    if (branches := file.rows("branch")) and all(branch["RATE_A"] == _NO_RATING_MVA for branch in branches):
        for branch in branches:
            branch["RATE_A"] = 0
        freed.append(f"every line's rating of {_NO_RATING_MVA} MVA")
    read_as = f"; {' and '.join(freed)} are read as no limit" if freed else ""
    file.notes.append(
        f"pandapower saved the file for a power flow, without costs or DC lines{read_as}. {_GIVE_THE_JSON} to keep them"
    )


def _add_conductances(file: NetworkFile, conductances_pu: list[float]) -> None:
    """Iron losses: half of a branch's conductance lies at each end, like its charging."""
    buses = {bus["BUS_I"]: bus for bus in file.rows("bus")}
    for branch, conductance_pu in zip(file.rows("branch"), conductances_pu, strict=True):
        for end, ratio in (("F_BUS", branch["TAP"] or 1), ("T_BUS", 1)):
            if branch["BR_STATUS"] > 0 and branch[end] in buses:
                buses[branch[end]]["GS"] += conductance_pu / 2 * file.base_mva / ratio / ratio
