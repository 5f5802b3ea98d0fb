"""Errors, and the words for them."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from gtep_bench.algorithms.ownership import is_users_file

_LONGEST_MESSAGE = 300


class AlgorithmError(ValueError):
    """An algorithm's name, parameters or plugin file is at fault. The message is meant for the user."""


class RunOver(BaseException):
    """Ends a run from inside the objective. Not an Exception, so that `except Exception` lets it through."""


class RunOverInThread(Exception):
    """The same in a thread of the algorithm's. Some pools hand on only an Exception, and hang at anything else."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, with a leading space; empty if none is near."""
    spelling = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), spelling, n=1)
    return f" Did you mean {spelling[nearest[0]]}?" if nearest else ""


def describe(error: BaseException, filename: str | None = None) -> str:
    """The error in one line, with the deepest line that it passed in `filename` or another file of the user's."""
    text = " ".join(traceback.format_exception_only(error)[-1].split())[:_LONGEST_MESSAGE]
    places, own_places = [], []
    for frame, line in traceback.walk_tb(error.__traceback__):
        path = frame.f_code.co_filename
        places.append(f"{Path(path).name}, line {line}")
        # Compiled code gives a path that is relative to nothing, and its module tells whose it is.
        if path == filename or (is_users_file(path) and is_users_file(frame.f_globals.get("__file__") or path)):
            own_places.append(places[-1])
    return f"{text} ({(own_places or places)[-1]})" if places else text
