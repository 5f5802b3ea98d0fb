"""The choices of an import. The defaults are the paper's, from its 118-bus case. Imports nothing heavy."""

import math
from dataclasses import dataclass, fields

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_MAGNITUDE


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Each field is the `gtep import` flag of the same name. Costs are in $ per kVA (or kW) and year."""

    name: str | None = None
    candidates: bool = True
    single_period: bool = False
    v_min_pu: float | None = None
    v_max_pu: float | None = None
    ac_line_cost: float = 8.0
    unrated_mva: float | None = None
    dc_line_cost: float = 5.0
    dc_line_share: float = 0.8
    substation_cost: float = 11.5
    substation_efficiency: float = 0.99
    unit_mva: float = 50.0
    unit_cost: float = 60.0
    unit_fuel: float = 30.0
    wind_buses: tuple[str, ...] = ()
    wind_mva: float = 35.0
    wind_cost: float = 38.0
    pv_buses: tuple[str, ...] = ()
    pv_mva: float = 30.0
    pv_cost: float = 48.0
    ac_line_budget: float | None = None
    unit_budget: float | None = None
    hvdc_budget: float | None = None
    line_limits: bool = True
    accept_loss: bool = False

    def __post_init__(self) -> None:
        for field in fields(self):
            value, flag = getattr(self, field.name), f"--{field.name.replace('_', '-')}"
            if type(value) not in (int, float):
                continue
            if not (math.isfinite(value) and 0 <= value <= MAX_MAGNITUDE):
                raise InputError(f"{flag} must be a number from 0 to {MAX_MAGNITUDE:g}, not {value:g}")
            if value == 0 and not field.name.endswith(("_cost", "_fuel", "_budget")):
                raise InputError(f"{flag} must be above 0")
        if self.substation_efficiency > 1:
            raise InputError(f"--substation-efficiency must be at most 1, not {self.substation_efficiency:g}")
        if not self.candidates and (self.wind_buses or self.pv_buses):
            raise InputError("--wind-buses and --pv-buses add candidates, so they do not go with --no-candidates")
