"""A plan: what is built and how it runs, by name and in engineering units."""

import json
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from gtep_problem.io.tables.text import write_atomically

FORMAT_VERSION = 1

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
    flow: str | None = None
    feasible: bool | None = None
    violation: float | None = None
    # Element name -> "AC line", "unit", "DC line", "substation" or "STATCOM", for the names in `sizes`.
    kinds: dict[str, str] = field(default_factory=dict, repr=False)
    indicators: dict[str, float] = field(default_factory=dict, repr=False)
    source: dict[str, Any] = field(default_factory=dict, repr=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan as JSON at full precision, one element a line."""
        entries = [f'"format_version": {FORMAT_VERSION}']
        for key, value in vars(self).items():
            if isinstance(value, dict) and value:
                lines = ",\n".join(f"  {_json(str(name))}: {_json(item)}" for name, item in value.items())
                entries.append(f'"{key}": {{\n{lines}\n }}')
            elif value is not None:
                entries.append(f'"{key}": {_json(value)}')
        write_atomically(path, "{\n " + ",\n ".join(entries) + "\n}\n")


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=lambda array: array.tolist())
