"""The paper's indicators, with the units in which a case shows them."""

from typing import NamedTuple

import pandas as pd

from gtep_bench.reports.planning.results import CaseResults
from gtep_bench.reports.rendering.table import NumberFormat
from gtep_bench.reports.rendering.wording import CostUnit


class Indicator(NamedTuple):
    key: str
    name: str
    meaning: str
    unit: str
    per_unit: float  # a stored value is divided by this
    number_format: NumberFormat

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})"


def cost_indicator(case: CaseResults, key: str = "annual_cost_usd", name: str = "ATC", meaning: str = "") -> Indicator:
    unit = CostUnit.for_costs(pd.Series([each.cost_usd for each in case.outcomes], dtype=float))
    return Indicator(key, name, meaning, unit.name, unit.usd, unit.part_text)


def economic_indicators(case: CaseResults) -> list[Indicator]:
    """Those of the paper's Fig. 4 and Table 6."""
    return [
        cost_indicator(case, "atic_usd", "ATIC", "investment"),
        cost_indicator(case, "atoc_new_usd", "New ATOC", "operation of new units"),
        cost_indicator(case, "atpc_usd", "ATPC", "ATIC + ATOC of new units"),
        cost_indicator(case, "annual_cost_usd", "ATC", "ATIC + ATOC of all units"),
    ]


def operating_indicators(case: CaseResults) -> list[Indicator]:
    """Those of the paper's Fig. 5, and curtailment where the case allows it. Linear flow has no losses or voltages."""
    curtailed = Indicator("energy_curtailed_mwh", "EC", "energy curtailed", "MWh/year", 1.0, "z,.1f")
    indicators = [
        cost_indicator(case, "atoc_usd", "ATOC", "operation of all units"),
        Indicator("energy_loss_mwh", "EL", "energy loss", "MWh/year", 1.0, "z,.1f"),
        *([curtailed] if any(each.curtailable_profile for each in case.elements) else []),
        Indicator("plcc_mw", "PLCC", "largest peak load served", "MW", 1.0, ",.2f"),
        Indicator("max_voltage_drop_pu", "MVD", "largest drop below 1 p.u.", "p.u.", 1.0, ".4f"),
        Indicator("max_overvoltage_pu", "MOV", "largest rise above 1 p.u.", "p.u.", 1.0, ".4f"),
    ]
    return [each for each in indicators if case.physics.has_voltages or each.name not in ("EL", "MVD", "MOV")]
