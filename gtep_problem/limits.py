"""Every limit that a plan can break, declared once. Each solver that needs one has its equation under the same name."""

from typing import NamedTuple

# The groups of limits, in the order of pymoo's G.
GROUPS = (
    "power flow",
    "voltage",
    "AC line",
    "unit",
    "DC line",
    "substation",
    "AC budget",
    "unit budget",
    "HVDC budget",
)


class Limit(NamedTuple):
    number: int  # its place in `LIMITS`
    message: str
    unit: str  # in which a message gives the excess. The violation has it in per unit, radians or shares of a budget
    of: str  # whose limit it is: `buses`, `reference`, `network`, a budget, or a kind of element
    group: int  # its place in `GROUPS`, or -1 if every encoding keeps it, so that only a given plan can break it


LIMITS: list[Limit] = []


def _declared(message: str, unit: str, of: str, group: str | None = None) -> Limit:
    LIMITS.append(Limit(len(LIMITS), message, unit, of, -1 if group is None else GROUPS.index(group)))
    return LIMITS[-1]


CONVERGENCE = _declared("the power flow does not converge", "", "network", "power flow")
ACTIVE_BALANCE = _declared("active power out of balance", "MW", "reference", "power flow")
REACTIVE_BALANCE = _declared("reactive power out of balance", "Mvar", "reference", "power flow")
AREA_BALANCE = _declared("cut off from the reference bus and out of balance", "MVA", "buses", "power flow")
VOLTAGE = _declared("voltage outside its limits", "p.u.", "buses", "voltage")
AC_LINE_RATING = _declared("AC line overloaded", "MVA", "ac_lines", "AC line")
ANGLE = _declared("angle across the line outside its limits", "degrees", "ac_lines", "AC line")
DC_LINE_RATING = _declared("DC line overloaded", "MW", "dc_lines", "DC line")
DC_FLOW = _declared("DC flow outside its limits", "MW", "dc_lines", "DC line")
SUBSTATION_Q = _declared("reactive power outside its limits", "Mvar", "substations", "substation")
SUBSTATION_RATING = _declared("substation overloaded", "MVA", "substations", "substation")
UNIT_RATING = _declared("unit overloaded", "MVA", "units", "unit")
UNIT_P = _declared("active power outside its limits", "MW", "units", "unit")
UNIT_Q = _declared("reactive power outside its limits", "Mvar", "units", "unit")
CURTAILED_OUTPUT = _declared("output outside 0 to size x profile", "MW", "units", "unit")
AC_BUDGET = _declared("budget exceeded", "% of the budget", "budget of AC lines", "AC budget")
UNIT_BUDGET = _declared("budget exceeded", "% of the budget", "budget of units", "unit budget")
HVDC_BUDGET = _declared("budget exceeded", "% of the budget", "budget of HVDC", "HVDC budget")
# Under linear flow, these take the place of all limits on the network.
SHED = _declared("load shed", "MW", "buses", "power flow")
UNDELIVERED = _declared("more output than can be delivered", "MW", "buses", "power flow")
OPERABLE = _declared("no operation meets the limits of the lines, even with all load shed", "", "network", "power flow")

PROFILE_OUTPUT = _declared("output off size x profile", "MW", "units")
REFERENCE_VOLTAGE = _declared("voltage off the fixed reference", "p.u.", "reference")
NO_REACTIVE_CONTROL = _declared("reactive power, which HVDC mode {hvdc} rules out, off zero", "Mvar", "substations")
# These hold for every kind of element, in the unit of its size.
LARGEST_SIZE = _declared("size above the largest allowed", "", "")
LEAST_SIZE = _declared("size below zero", "", "")
WHOLE_SIZE = _declared("size not a whole number of copies", "", "")
