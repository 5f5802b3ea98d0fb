"""The one place that decodes users' files, and that writes files whole or not at all."""

import codecs
import os
import re
import secrets
import stat
import unicodedata
from os import PathLike
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_FILE_BYTES, require_within
from gtep_problem.io.messages import quoted, warn

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_ENCODING_OF_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
ZIP_MARK, OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u2060")


def read_text(path: str | PathLike[str], *, accents_matter: bool = True) -> str:
    """The file's text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or, with a warning, Windows-1252.

    Where accents can stand only in comments, any code page will do, and they are replaced.
    """
    text = _decode(read_bytes(Path(path)), path, "strict" if accents_matter else "replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    # Old Windows tools end a file with Ctrl-Z, and some double the carriage return.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: str | PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that a crash or a full disk never leaves half of it. Text is UTF-8."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        with draft.open("xb") as file:
            file.write(content.encode("utf-8") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        draft.unlink(missing_ok=True)


def as_label(text: str) -> str:
    """A name without stray spaces, and with its accents in one Unicode form."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def as_keyword(text: str) -> str:
    """A header or keyword in its one spelling: `Load MW` is `load_mw`."""
    return re.sub(r"[\s-]+", "_", as_label(text.lower()))


def read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder, not a file")
        require_within(MAX_FILE_BYTES, status.st_size, "bytes", path)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if stat.S_ISREG(status.st_mode) else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        # Windows locks a file that a spreadsheet has open.
        advice = ". If it is open in another program, close it there." if isinstance(error, PermissionError) else ""
        raise InputError(f"{path}: cannot be read: {error.strerror}{advice}") from None
    require_within(MAX_FILE_BYTES, len(data), "bytes", path)
    return data


def _decode(data: bytes, path: object, errors: str) -> str:
    if data.startswith((ZIP_MARK, OLD_OFFICE_MARK)):
        raise InputError(f"{path}: this is a workbook or an archive, not text; save it as text (a table as CSV)")
    marked = _marked_encoding(data)
    try:
        return data.decode(marked or "utf-8", errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    unreadable = InputError(f"{path}, line {line}: the text's encoding is damaged or unknown; save the file as UTF-8")
    # Where other accents are UTF-8, the file mixes encodings and no one reading is right.
    if marked or b"\0" in data or not data.decode("utf-8", "ignore").isascii():
        raise unreadable
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise unreadable from None
    sample = quoted(text.split("\n", line)[line - 1].strip())
    warn(f"{path} is not UTF-8 and was read as Windows-1252. If line {line} is not {sample}, save the file as UTF-8.")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _ENCODING_OF_MARK.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else None
