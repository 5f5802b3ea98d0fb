"""Keeping what an algorithm prints off the terminal."""

import contextlib
import io
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

_BYTES_KEPT_OF_EACH_END = 50_000


@dataclass
class Output:
    text: str = ""


@contextlib.contextmanager
def captured() -> Iterator[Output]:
    """Takes in standard output and error, also from C and from loggers. Its `text` is set on leaving."""
    output = Output()
    with tempfile.TemporaryFile() as file:
        try:
            with _descriptor_to(1, file), _descriptor_to(2, file):
                # Never closed, since a logger that is made meanwhile keeps it.
                stream = open(2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)  # noqa: SIM115
                with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
                    try:
                        yield output
                    finally:
                        with contextlib.suppress(OSError, ValueError):
                            stream.flush()
        finally:
            output.text = _both_ends(file).decode(errors="replace")


@contextlib.contextmanager
def _descriptor_to(descriptor: int, file: IO[bytes]) -> Iterator[None]:
    sys.stdout.flush()
    original = os.dup(descriptor)
    os.dup2(file.fileno(), descriptor)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(original, descriptor)
        os.close(original)


def _both_ends(file: IO[bytes]) -> bytes:
    left_out = file.seek(0, os.SEEK_END) - 2 * _BYTES_KEPT_OF_EACH_END
    file.seek(0)
    if left_out <= 0:
        return file.read()
    head = file.read(_BYTES_KEPT_OF_EACH_END)
    file.seek(left_out, os.SEEK_CUR)
    return head + f"\n[{left_out:,} bytes left out]\n".encode() + file.read()


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield
