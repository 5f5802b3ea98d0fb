"""A plan: what is built and how it runs, by name and in engineering units."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

Series = dict[str, list[float]]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The content of a plan file. Lists have one entry a period, and a name left out is zero."""

    peak_load_mw: float
    annual_cost_usd: float | None = None
    sizes: dict[str, float] = field(default_factory=dict)
    unit_mw: Series = field(default_factory=dict, repr=False)
    unit_mvar: Series = field(default_factory=dict, repr=False)
    dc_line_mw: Series = field(default_factory=dict, repr=False)
    substation_mvar: Series = field(default_factory=dict, repr=False)
    voltage_pu: Series = field(default_factory=dict, repr=False)
    angle_deg: Series = field(default_factory=dict, repr=False)
    # What the plan's maker says about it. `check_plan` trusts none of it.
    case: str | None = None
    case_hash: str | None = field(default=None, repr=False)
    hvdc: str | None = None
    dc_model: str | None = None
    feasible: bool | None = None
    violation: float | None = None
    # Element name -> "AC line", "unit", "DC line", "substation" or "STATCOM", for the names in `sizes`.
    kinds: dict[str, str] = field(default_factory=dict, repr=False)
    indicators: dict[str, float] = field(default_factory=dict, repr=False)
    source: dict[str, Any] = field(default_factory=dict, repr=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan as JSON at full precision."""
        from gtep_problem.io.plan_file import save_plan

        save_plan(self, path)
