"""The statements with which MATPOWER's distribution cases, such as case33bw, convert kW and ohms.

Each is matched against a fixed form and carried out by the code here.
"""

import math
import re
from collections.abc import Callable

from gtep_problem.io.matpower.tables import COLUMNS, MatpowerFile

_NUMBER = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
# The names that idx_bus and idx_brch give, in order. Another order would give the names other columns.
_INDEX_NAMES = {
    "idx_bus": ["PQ", "PV", "REF", "NONE", *COLUMNS["bus"]],
    "idx_brch": list(COLUMNS["branch"])[:11],
}


def apply_conversion(file: MatpowerFile, statement: str) -> bool:
    """Carry out the statement if it has a known form, and say whether it had."""
    if len(statement) > 1000:
        return False
    # One spelling: a comma between neighbouring words, no spaces, and no element-wise operators.
    text = re.sub(r"\s", "", re.sub(r"(?<=\w)\s+(?=\w)", ",", statement)).replace("./", "/").replace(".*", "*")
    if indices := re.fullmatch(r"\[([\w,]+)\]=(idx_bus|idx_brch)", text):
        return all(
            given == usual for given, usual in zip(indices[1].split(","), _INDEX_NAMES[indices[2]], strict=False)
        )
    for form, action in _FORMS.items():
        if match := re.fullmatch(re.escape(form).replace("NUMBER", _NUMBER), text):
            try:
                action(file, *map(float, match.groups()))
            except (LookupError, ArithmeticError, ValueError):
                # It uses a table or variable that is not set yet, or a base of zero.
                return False
            return True
    return text == "define_constants"


def _set_voltage_base(file: MatpowerFile, factor: float) -> None:
    file.variables["Vbase"] = file.tables["bus"][0]["BASE_KV"] * factor


def _set_power_base(file: MatpowerFile, factor: float) -> None:
    file.variables["Sbase"] = file.base_mva * factor


def _set_power_factor(file: MatpowerFile, power_factor: float) -> None:
    file.variables["pf"] = power_factor


def _convert_ohms(file: MatpowerFile) -> None:
    base_ohm = file.variables["Vbase"] ** 2 / file.variables["Sbase"]
    for branch in file.tables["branch"]:
        branch["BR_R"] /= base_ohm
        branch["BR_X"] /= base_ohm
    file.conversions.append(f"R and X divided by {base_ohm:g} ohms")


def _convert_loads(file: MatpowerFile, divisor: float) -> None:
    for bus in file.tables["bus"]:
        bus["PD"] /= divisor
        bus["QD"] /= divisor
    file.conversions.append(f"loads divided by {divisor:g}")


def _derive_reactive_loads(file: MatpowerFile) -> None:
    for bus in file.tables["bus"]:
        bus["QD"] = bus["PD"] * math.sin(math.acos(file.variables["pf"]))
    file.conversions.append(f"reactive loads set for a power factor of {file.variables['pf']:g}")


def _derive_active_loads(file: MatpowerFile) -> None:
    for bus in file.tables["bus"]:
        bus["PD"] *= file.variables["pf"]
    file.conversions.append(f"active loads multiplied by {file.variables['pf']:g}")


_FORMS: dict[str, Callable[..., None]] = {
    "Vbase=mpc.bus(1,BASE_KV)*NUMBER": _set_voltage_base,
    "Sbase=mpc.baseMVA*NUMBER": _set_power_base,
    "pf=NUMBER": _set_power_factor,
    "mpc.branch(:,[BR_R,BR_X])=mpc.branch(:,[BR_R,BR_X])/(Vbase^2/Sbase)": _convert_ohms,
    "mpc.bus(:,[PD,QD])=mpc.bus(:,[PD,QD])/NUMBER": _convert_loads,
    "mpc.bus(:,QD)=mpc.bus(:,PD)*sin(acos(pf))": _derive_reactive_loads,
    "mpc.bus(:,PD)=mpc.bus(:,PD)*pf": _derive_active_loads,
}
