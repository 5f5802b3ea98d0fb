"""The choices that, with a case, make a model. Each is declared here alone. Imports nothing heavy."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from gtep_problem.errors import InputError

FEASIBILITY_TOLERANCE_PU = 1e-5


def choose(option: str, value: str, allowed: tuple[str, ...]) -> str:
    """Return `value` as `allowed` spells it, whatever its letter case and surrounding spaces."""
    keyword = str(value).strip().lower()
    if keyword not in allowed:
        raise InputError(f"{option} must be one of {', '.join(allowed)}, not {value!r}")
    return keyword


def _one_of(*choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


@dataclass(frozen=True)
class Options:
    hvdc: str = _one_of("full", "no-rpc", "none")
    dc_model: str = _one_of("regulated", "tied")

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, choose(each.name, getattr(self, each.name), each.metadata["choices"]))

    def as_keywords(self) -> dict[str, Any]:
        return asdict(self)


HVDC_MODES, DC_MODELS = (each.metadata["choices"] for each in fields(Options)[:2])
ENCODINGS = ("compact", "adaptive", "direct")
