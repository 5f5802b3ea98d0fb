"""TOML files as people save them."""

import re
import tomllib
from os import PathLike
from typing import Any

from gtep_problem.errors import InputError
from gtep_problem.io.messages import quoted
from gtep_problem.io.tables.text import as_label, read_text

_ADVICE = {
    r"=\s*[-+]?\d[\d.]*,\d": "write the number with a decimal point and no thousands separator",
    r"[\u2018\u2019\u201c\u201d\u201e]": 'use straight quotes (")',
    r"\\": "write a path with / or in single quotes",
    r"(?i)=\s*(true|false)\b": "write true and false in lower case",
    r"^[^=\[\]\"']*$": "start a title or a comment with #",
    r"=\s*[^\W\d]": "put text in quotes",
}


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    """The file's content, with its keys trimmed and in lower case at every depth."""
    text = read_text(path).replace("\xa0", " ")
    try:
        return _with_plain_keys(tomllib.loads(text), path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_advice(text, str(error))}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or nested too deeply") from None


def _advice(text: str, message: str) -> str:
    position = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(position[1]) - 1 if position else -1].strip()[:500]
    if not line:
        return ""
    advice = next((f"; {advice}" for pattern, advice in _ADVICE.items() if re.search(pattern, line)), "")
    return f" in {quoted(line)}{advice}"


def _with_plain_keys(value: Any, path: object) -> Any:
    if isinstance(value, list):
        return [_with_plain_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for key, item in value.items():
        plain = as_label(key).lower()
        if plain in table:
            raise InputError(f"{path}: the key {quoted(plain)} is given twice (keys ignore letter case)")
        table[plain] = _with_plain_keys(item, path)
    return table
