"""What the readers tell the user besides errors. Imports nothing heavy."""

import re
import warnings
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from gtep_problem.errors import InputError

_MOST_OPTIONS_SEARCHED = 500


class InputWarning(UserWarning):
    """The input was read, but part of it was left out or rests on an assumption. The message is meant for the user."""


def warn(message: str) -> None:
    warnings.warn(printable(message), InputWarning, stacklevel=3)


def printable(text: str) -> str:
    """With control characters spelled out, so that text from a file cannot steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def did_you_mean(word: str, options: Collection[str]) -> str:
    """A clause that names the option nearest to `word`, or nothing."""
    if len(options) > _MOST_OPTIONS_SEARCHED:
        return ""
    spelling = {option.lower(): option for option in options}
    return "".join(
        f"; did you mean {spelling[near]!r}?" for near in get_close_matches(word[:80].lower(), spelling, n=1)
    )


def quoted(value: object) -> str:
    """The user's value, short enough for a message and with control characters spelled out."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def some(names: Sequence[object], shown: int = 8) -> str:
    """A list for a message, cut short if it is long."""
    rest = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(map(str, names[:shown])) + rest


def refuse_faults(where: object, faults: Sequence[str]) -> None:
    """Raise one error that lists every fault, if there is any."""
    if faults:
        count = "1 fault" if len(faults) == 1 else f"{len(faults):,} faults"
        raise InputError("\n  ".join([f"{where} has {count}:", *map(printable, faults)]))


def require_known_version(version: object, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1 != 0:
        raise InputError(f"format_version must be a whole number such as {newest}, not {quoted(version)}")
    if version > newest:
        raise InputError(f"format_version {version} is newer than this release reads ({newest}); upgrade gtep-bench")
