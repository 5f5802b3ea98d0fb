"""The kinds of element that a plan can build. Imports nothing heavy."""

from typing import Generic, NamedTuple, TypeVar

Value = TypeVar("Value")

# In the order of `Network.annual_budget_usd`.
BUDGETS = ("AC lines", "units", "HVDC")


class PerKind(NamedTuple, Generic[Value]):
    """One value for each kind. A vector with one entry for each element has the kinds in this order."""

    ac_lines: Value
    units: Value
    dc_lines: Value
    substations: Value


class Kind(NamedTuple):
    noun: str
    size_unit: str
    budget: str  # the one of `BUDGETS` that pays for it


KINDS = PerKind(
    ac_lines=Kind("AC line", "MVA", "AC lines"),
    units=Kind("unit", "MVA", "units"),
    dc_lines=Kind("DC line", "MW", "HVDC"),
    substations=Kind("substation", "MVA", "HVDC"),
)
