"""Errors, and the words for them."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

_LONGEST_MESSAGE = 300


class AlgorithmError(ValueError):
    """An algorithm's name, parameters or plugin file is at fault. The message is meant for the user."""


class RunOver(BaseException):
    """Ends a run from inside the objective. Not an Exception, so that `except Exception` lets it through."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, with a leading space; empty if none is near."""
    spelling = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), spelling, n=1)
    return f" Did you mean {spelling[nearest[0]]}?" if nearest else ""


def describe(error: BaseException, filename: str | None = None) -> str:
    """The error in one line, with the place where it arose: in `filename`, if it passed through that file."""
    text = " ".join(traceback.format_exception_only(error)[-1].split())[:_LONGEST_MESSAGE]
    frames = traceback.extract_tb(error.__traceback__)
    frames_to_blame = [frame for frame in frames if frame.filename == filename] or frames
    if not frames_to_blame:
        return text
    return f"{text} ({Path(frames_to_blame[-1].filename).name}, line {frames_to_blame[-1].lineno})"
