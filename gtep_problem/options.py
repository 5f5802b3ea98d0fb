"""The options of the model, each declared once. Imports nothing heavy.

From here an option reaches flags, study files, labels, seeds, fingerprints, plans and reports.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from gtep_problem.errors import InputError

# Options as a user asks for them, by name. One that is missing, or None, is left to the plan, the case or the default.
Asked = Mapping[str, str | None]


class Option(NamedTuple):
    choices: tuple[str, ...]  # the first is the default
    title: str  # in messages and tables
    label: str  # how an instance's label names a choice
    help: str
    is_always_hashed: bool = False  # else only off its default, so that adding an option changes no stored hash or seed
    case_may_set: bool = False  # by a key of the same name in case.toml


class Physics(NamedTuple):
    """What the rest of the project knows of a choice of `flow`. `flows.py` has the code that evaluates it."""

    name: str
    encodings: tuple[str, ...]
    has_voltages: bool  # and with them reactive power, and losses in lines
    note: str = ""  # for the reader of a report


PHYSICS = {
    "ac": Physics("AC flow", ("compact", "adaptive", "direct"), has_voltages=True),
    "linear": Physics(
        "linear flow",
        ("sizes",),
        has_voltages=False,
        note='The power flow is linear (the "DC model"): it leaves out voltages, reactive power and line losses.',
    ),
}


def _declared(*choices: str, **facts: Any) -> Any:
    return field(default=choices[0], metadata={"option": Option(choices, **facts)})


@dataclass(frozen=True)
class Options:
    hvdc: str = _declared(
        "full",
        "no-rpc",
        "none",
        title="HVDC mode",
        label="HVDC {}",
        help="full (default), no-rpc or none.",
        is_always_hashed=True,
    )
    dc_model: str = _declared(
        "regulated", "tied", title="DC model", label="{} DC", help="regulated (default) or tied.", is_always_hashed=True
    )
    flow: str = _declared(
        *PHYSICS,
        title="power flow",
        label="{} flow",
        help="ac or linear. Default: the case's.",
        case_may_set=True,
    )

    def __post_init__(self) -> None:
        for name, choice in checked(self.as_keywords()).items():
            object.__setattr__(self, name, choice)

    @classmethod
    def of(cls, asked: Asked, *fallbacks: object) -> Self:
        """What is not asked for comes from the first of `fallbacks`, such as a plan and its case, that states it."""
        stated = {name: value for each in fallbacks[::-1] for name in OPTIONS if (value := getattr(each, name, None))}
        return cls(**stated | checked(asked))

    @property
    def physics(self) -> Physics:
        return PHYSICS[self.flow]

    def as_keywords(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in OPTIONS}

    def hashed(self) -> dict[str, str]:
        """The options that stand in hashes and seeds."""
        changed = self.differing_from(Options())
        return {name: getattr(self, name) for name, each in OPTIONS.items() if each.is_always_hashed or name in changed}

    def titled(self) -> dict[str, str]:
        return {OPTIONS[name].title: choice for name, choice in self.hashed().items()}

    def differing_from(self, other: "Options") -> dict[str, str]:
        return {name: choice for name, choice in self.as_keywords().items() if choice != getattr(other, name)}


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options)}


def checked(asked: Asked) -> dict[str, str]:
    """The options that are given, as they are spelled here, in the order of `Options`."""
    for name in asked.keys() - OPTIONS.keys():
        raise TypeError(f"unexpected keyword argument {name!r}; the model's options are {', '.join(OPTIONS)}")
    given = ((name, asked.get(name)) for name in OPTIONS)
    return {name: choose(name, value, OPTIONS[name].choices) for name, value in given if value is not None}


def labels(choices: Mapping[str, str]) -> list[str]:
    """Such as `HVDC none` and `tied DC`."""
    return [OPTIONS[name].label.format(choice) for name, choice in choices.items()]


def choose(option: str, value: str, allowed: tuple[str, ...]) -> str:
    """Return `value` as `allowed` spells it, whatever its letter case and surrounding spaces."""
    keyword = str(value).strip().lower()
    if keyword not in allowed:
        raise InputError(f"{option} must be one of {', '.join(allowed)}, not {value!r}")
    return keyword


ENCODINGS = tuple(encoding for each in PHYSICS.values() for encoding in each.encodings)
FEASIBILITY_TOLERANCE_PU = 1e-5
