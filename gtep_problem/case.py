"""A case as its tables state it, in engineering units. The row models are the schema of the case files."""

import hashlib
import json
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from gtep_problem.errors import InputError
from gtep_problem.io.tables.text import as_keyword, as_label

DAYS_A_YEAR = 365.0
HOURS_A_YEAR = 24 * DAYS_A_YEAR
MAX_COPIES = 1000
MAX_LABEL_LENGTH = 200


def _label(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    return as_label(value) if isinstance(value, str) else value


def without_decimal_zero(label: str) -> str:
    # pandas and spreadsheets save the number 7 as 7.0 once its column has held a float.
    return re.sub(r"^([0-9]+)[.,]0$", r"\1", label)


def _yes_or_no(value: Any) -> Any:
    word = without_decimal_zero(as_keyword(str(value)))
    return "yes" if word in ("yes", "y", "true", "1") else "no" if word in ("no", "n", "false", "0") else value


def _own_shape(profile: str | None) -> str | None:
    return None if profile == "load" else profile


Label = Annotated[
    str, StringConstraints(min_length=1, max_length=MAX_LABEL_LENGTH, pattern=r"^\P{Cc}*$"), BeforeValidator(_label)
]
BusLabel = Annotated[Label, AfterValidator(without_decimal_zero)]
# A profile's name is a column header, and headers ignore letter case.
ProfileName = Annotated[Label, AfterValidator(as_keyword)]
LoadShape = Annotated[ProfileName | None, AfterValidator(_own_shape)]
Status = Literal["existing", "candidate"]
YesOrNo = Annotated[Literal["yes", "no"], BeforeValidator(_yes_or_no)]


@dataclass(frozen=True)
class Since:
    """Marks a column or key with the version of the case format that added it."""

    version: int


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Bus(Row):
    bus: BusLabel = Field(description="Label; any text")
    load_mw: float = Field(description="Peak active load")
    load_mvar: float = Field(description="Peak reactive load")
    v_min_pu: float = Field(gt=0, description="Lowest voltage allowed")
    v_max_pu: float = Field(gt=0, description="Highest voltage allowed")
    shunt_mw: float = Field(default=0.0, description="Active power that the shunt draws at 1 p.u.")
    shunt_mvar: float = Field(default=0.0, description="Reactive power that the shunt injects at 1 p.u.")
    profile: Annotated[LoadShape, Since(2)] = Field(
        default=None, description="A column of `profiles.csv` that replaces `load`"
    )
    base_kv: Annotated[float | None, Since(2)] = Field(
        default=None, gt=0, description="Base voltage; only exports use it"
    )


class Element(Row):
    name: Label = Field(description="Unique across all tables")
    status: Status = Field(description="`existing` or `candidate`")
    copies: Annotated[int | None, Since(2)] = Field(
        default=None,
        gt=0,
        le=MAX_COPIES,
        description="The row states one of this many equal pieces; empty is a continuous size",
    )
    cost_usd_per_copy_year: Annotated[float | None, Since(2)] = Field(
        default=None, ge=0, description="Investment cost of one copy, instead of the cost per kVA or kW"
    )


class AcLine(Element):
    from_bus: BusLabel = Field(description="The end with the tap")
    to_bus: BusLabel = Field(description="The other end")
    r_pu: float = Field(description="Series resistance of the full circuit")
    x_pu: float = Field(description="Series reactance of the full circuit")
    rating_mva: float | None = Field(
        default=None, ge=0, description="Limit, or a candidate's largest size; empty is no limit"
    )
    cost_usd_per_kva_year: float | None = Field(default=None, ge=0, description="Investment cost of a candidate")
    b_pu: float = Field(default=0.0, description="Total charging susceptance")
    tap: float = Field(default=1.0, gt=0, description="Off-nominal turns ratio")
    shift_deg: float = Field(default=0.0, description="Phase shift")
    angle_min_deg: Annotated[float | None, Since(3)] = Field(
        default=None, ge=-360, le=360, description="Least from-bus angle less to-bus angle; empty is no limit"
    )
    angle_max_deg: Annotated[float | None, Since(3)] = Field(
        default=None, ge=-360, le=360, description="The most; empty is no limit"
    )
    emergency_mva: Annotated[float | None, Since(3)] = Field(
        default=None, gt=0, description="The rating in a period with an outage; empty is `rating_mva`"
    )
    limit: Annotated[Literal["power", "current"], Since(3)] = Field(
        default="power", description="`current`: the ratings hold at 1 p.u., and scale with each end's voltage"
    )
    replaces: Annotated[Label | None, Since(3)] = Field(
        default=None, description="On a candidate of one copy: the existing line that is out once this one is built"
    )


class DcLine(Element):
    from_bus: BusLabel = Field(description="A bus with an `ac` or `both` substation")
    to_bus: BusLabel = Field(description="A bus with a `dc` or `both` substation")
    r_pu: float = Field(gt=0, description="Resistance")
    rating_mw: float = Field(ge=0, description="Limit, or a candidate's largest size")
    cost_usd_per_kw_year: float | None = Field(default=None, ge=0, description="Investment cost of a candidate")
    p_min_mw: Annotated[float | None, Since(2)] = Field(
        default=None, description="Least power sent from `from_bus`; empty is no limit"
    )
    p_max_mw: Annotated[float | None, Since(2)] = Field(
        default=None, description="Most power sent from `from_bus`; empty is no limit"
    )


class Substation(Element):
    bus: BusLabel = Field(description="The AC bus")
    side: Literal["ac", "dc", "both"] = Field(
        description="`ac` serves the from-ends of DC lines, `dc` the to-ends, and `both` all of them"
    )
    rating_mva: float = Field(ge=0, description="Limit, or a candidate's largest size")
    cost_usd_per_kva_year: float | None = Field(default=None, ge=0, description="Investment cost of a candidate")
    efficiency: float = Field(gt=0, le=1, description="Of the converter, in either direction")
    q_min_mvar: Annotated[float | None, Since(2)] = Field(
        default=None, le=0, description="Lowest reactive output; empty is no limit"
    )
    q_max_mvar: Annotated[float | None, Since(2)] = Field(
        default=None, ge=0, description="Highest reactive output; empty is no limit"
    )

    @property
    def sides(self) -> tuple[str, ...]:
        return ("ac", "dc") if self.side == "both" else (self.side,)


class Unit(Element):
    bus: BusLabel = Field(description="The bus that it feeds")
    rating_mva: float | None = Field(
        default=None, ge=0, description="Limit, or a candidate's largest size; empty is no limit"
    )
    cost_usd_per_kva_year: float | None = Field(default=None, ge=0, description="Investment cost of a candidate")
    fuel_usd_per_mwh: float = Field(description="Linear fuel cost")
    profile: ProfileName | None = Field(
        default=None, description="A column of `profiles.csv`; the output is then size x profile"
    )
    p_min_mw: float = Field(default=0.0, description="Lowest active output")
    p_max_mw: float | None = Field(default=None, description="Highest active output; empty is no limit")
    q_min_mvar: float | None = Field(default=None, description="Lowest reactive output; empty is no limit")
    q_max_mvar: float | None = Field(default=None, description="Highest reactive output; empty is no limit")
    fuel_usd_per_mw2h: float = Field(default=0.0, ge=0, description="Quadratic fuel cost")
    no_load_usd_per_h: float = Field(default=0.0, description="Constant cost of an existing unit")
    curtailable: Annotated[YesOrNo, Since(2)] = Field(
        default="no", description="`yes`: any output up to size x profile"
    )


class Period(Row):
    """The fixed columns of `profiles.csv`. Every other column is a named profile."""

    hour: Label | None = Field(
        default=None, description="Label; any text. Without labels the periods are numbered from 1"
    )
    load: float = Field(ge=0, description="Multiplies the peak load, P and Q alike, of every bus without a profile")
    weight: float = Field(default=DAYS_A_YEAR, ge=0, description="Days a year that this hour stands for")
    outage: Label | None = Field(default=None, description="An AC or DC line that is lost: one copy, or all of it")


class Budgets(Row):
    """Limits (7)-(9) on planning_years x annual investment, in dollars. None is no limit."""

    ac_lines: float | None = Field(default=None, ge=0, description="For AC lines; left out is no limit")
    units: float | None = Field(default=None, ge=0, description="For units; left out is no limit")
    hvdc: float | None = Field(default=None, ge=0, description="For DC lines and substations; left out is no limit")


class Settings(Row):
    """The content of `case.toml`."""

    name: Label = Field(description="Shown in tables and plots")
    base_mva: float = Field(gt=0, description="Base of the per-unit values")
    reference_bus: BusLabel = Field(description="The bus whose voltage angle is zero; other areas have their own")
    reference_voltage_pu: float | None = Field(default=None, gt=0, description="Its fixed voltage; left out is free")
    planning_years: float = Field(gt=0, description="The years of investment that a budget covers")
    coincidence_factor: float = Field(gt=0, description="Multiplies the operating cost")
    flow: Annotated[Literal["ac", "linear"], Since(3)] = Field(
        default="ac", description="The power flow, unless `--flow` names the other"
    )
    budget_usd: Budgets = Field(
        default=Budgets(), description="A table of limits on `planning_years` x annual investment"
    )


class Case(Settings):
    """A network, its candidates and its periods. Immutable; `load_case` makes one."""

    buses: tuple[Bus, ...] = Field(repr=False)
    ac_lines: tuple[AcLine, ...] = Field(repr=False)
    dc_lines: tuple[DcLine, ...] = Field(default=(), repr=False)
    substations: tuple[Substation, ...] = Field(default=(), repr=False)
    units: tuple[Unit, ...] = Field(repr=False)
    period_labels: tuple[Label, ...] = Field(repr=False)
    weights: tuple[float, ...] = Field(repr=False)
    profiles: dict[ProfileName, tuple[float, ...]] = Field(repr=False)
    # The line that each period loses. Empty if none does.
    outages: tuple[Label | None, ...] = Field(default=(), repr=False)
    # What an import or N-1 left out or approximated.
    notes: tuple[str, ...] = Field(default=(), repr=False)

    @property
    def peak_load_mw(self) -> float:
        return math.fsum(bus.load_mw for bus in self.buses)

    @property
    def lines(self) -> tuple[AcLine | DcLine, ...]:
        return (*self.ac_lines, *self.dc_lines)

    @property
    def cautions(self) -> tuple[str, ...]:
        """What is allowed but seldom meant. Unlike `notes` they follow from the data, and end when it is mended."""
        hours = math.fsum(self.weights)
        if hours <= 1.25 * HOURS_A_YEAR:
            return ()
        return (
            f"the periods stand for {hours:,.0f} hours a year, but a year has {HOURS_A_YEAR:,.0f}, so the operating "
            f"cost is that of {hours / HOURS_A_YEAR:,.1f} years; give the profiles a column weight that adds up to "
            f"{HOURS_A_YEAR:,.0f} (a period without one weighs {DAYS_A_YEAR:g})",
        )

    def loads_mw(self) -> list[float]:
        """The total load in each period."""
        peaks_mw: dict[str, list[float]] = defaultdict(list)
        for bus in self.buses:
            peaks_mw[bus.profile or "load"].append(bus.load_mw)
        shapes = [(math.fsum(peaks), self.profiles[name]) for name, peaks in peaks_mw.items()]
        return [math.fsum(peak * shape[period] for peak, shape in shapes) for period in range(len(self.weights))]

    def with_load_level(self, level: float) -> "Case":
        """The same case with every load, P and Q alike, multiplied by `level`."""
        if not (math.isfinite(level) and level > 0):
            raise InputError(f"the load level must be a positive number, not {level}")
        buses = tuple(
            bus.model_copy(update={"load_mw": tidy(bus.load_mw * level), "load_mvar": tidy(bus.load_mvar * level)})
            for bus in self.buses
        )
        return self if level == 1 else self.model_copy(update={"buses": buses})

    def with_peak(self, peak_mw: float) -> "Case":
        """The same case with its loads scaled so that the bus peaks add up to `peak_mw`."""
        if math.isclose(peak_mw, self.peak_load_mw, rel_tol=1e-13):
            return self
        if not (math.isfinite(peak_mw) and peak_mw > 0):
            raise InputError(f"the peak load must be a positive number of MW, not {peak_mw}")
        if self.peak_load_mw <= 0:
            raise InputError(f"case {self.name} has no net load to scale to {peak_mw} MW")
        return self.with_load_level(peak_mw / self.peak_load_mw)

    def content_hash(self) -> str:
        """Identifies the data. What changes no result does not count, nor does a default spelled out."""
        unhashed: Any = {"name": True, "period_labels": True, "notes": True, "buses": {"__all__": {"base_kv"}}}
        content = self.model_dump(exclude=unhashed, exclude_defaults=True)
        if not any(self.outages):
            content.pop("outages", None)
        return hashlib.sha256(json.dumps(_tidy_all(content), sort_keys=True).encode()).hexdigest()


# The tables of a case: each is a field of `Case` and a CSV file of the same name.
TABLES: dict[str, type[Row]] = {
    "buses": Bus,
    "ac_lines": AcLine,
    "dc_lines": DcLine,
    "substations": Substation,
    "units": Unit,
}


def tidy(value: float) -> float:
    """Drop rounding noise, so that 75% of 80 MW and 60 MW are one case."""
    return float(f"{value:.13g}") + 0.0


def _tidy_all(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _tidy_all(value) for key, value in content.items()}
    if isinstance(content, tuple | list):
        return [_tidy_all(value) for value in content]
    return tidy(content) if isinstance(content, float | int) else content
