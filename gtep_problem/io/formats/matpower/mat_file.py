"""Reads the matrices of a `.mat` file, as MATLAB (to version 7), Octave, PYPOWER and pandapower save it.

SciPy's reader unpacks without a limit, trusts the sizes that a file declares and builds every object in it. This one
takes real matrices and the fields of a struct, and steps over the rest.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gtep_problem.errors import InputError
from gtep_problem.io.formats.matpower.fields import Field, from_fields
from gtep_problem.io.formats.matpower.limits import MAX_MAT_ENTRIES
from gtep_problem.io.formats.matpower.matrices import Matrix
from gtep_problem.io.formats.matpower.pandapower_marks import from_pandapower_fields
from gtep_problem.io.formats.network_file import NetworkFile
from gtep_problem.io.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS, require_within
from gtep_problem.io.messages import quoted, some
from gtep_problem.io.tables.text import read_bytes

_HEADER_BYTES = 128
_BYTE_ORDER = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STRUCT_CLASS, _NUMBER_CLASSES, _OPAQUE_CLASS, _IS_COMPLEX = 2, range(6, 16), 17, 0x800
_NO_MATRIX = "it is no full matrix of numbers"

Value = Matrix | str | dict[str, "Value"]


def read_mat(path: Path) -> NetworkFile:
    data = read_bytes(path)
    if not (order := _BYTE_ORDER.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])):
        raise InputError(f"{path}: {_other_format(data)}")
    try:
        variables = _Reader(path, order).variables(memoryview(data)[_HEADER_BYTES:])
    except InputError:
        raise
    except (ValueError, LookupError, StopIteration, struct.error, zlib.error):
        raise InputError(f"{path}: this .mat file is damaged or cut short; save or copy it again") from None
    cases = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if len(cases) > 1 and "mpc" not in cases:
        names = some([quoted(name) for name in cases])
        raise InputError(f"{path} holds several cases ({names}); save the one that you mean alone, or as mpc")
    # PYPOWER, and MATPOWER's format version 1, save the tables as variables of their own.
    content = cases.get("mpc") or next(iter(cases.values()), variables)
    fields: dict[str, Field] = {}
    for name, value in content.items():
        value = _NO_MATRIX if isinstance(value, dict) else value
        fields[name] = Field(f"mpc.{name}: {value}" if isinstance(value, str) else value)
    return from_pandapower_fields(path, fields) if "internal" in fields else from_fields(path, fields)


def _other_format(data: bytes) -> str:
    if data.startswith(b"MATLAB 7.3"):
        return (
            "MATLAB's format 7.3 (HDF5) is not read. Save it again with -v7 in MATLAB or GNU Octave, or in Python with "
            "the package mat73: scipy.io.savemat('plain.mat', mat73.loadmat('FILE.mat'))"
        )
    return (
        "this is no .mat file of MATLAB's formats 5 to 7. If it holds MATLAB text, name it .m. Otherwise load it in "
        "GNU Octave, which is free, and write it again with: save -v7 plain.mat"
    )


class _Reader:
    def __init__(self, path: Path, order: str) -> None:
        self.path, self.order = path, order
        self.n_bytes = self.n_entries = self.n_values = 0

    def variables(self, data: memoryview) -> dict[str, Value]:
        found = {}
        for kind, content in self._elements(data):
            if kind == _COMPRESSED:
                kind, content = next(self._elements(self._unpacked(content)))
            if kind != _MATRIX:
                raise ValueError
            name, found_value = self._array(content, is_field=False)
            found[name] = found_value
        found.pop("", None)  # MATLAB's own store for objects
        return found

    def _unpacked(self, packed: memoryview) -> memoryview:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(packed, MAX_FILE_BYTES - self.n_bytes + 1)
        self.n_bytes += len(data)
        if self.n_bytes > MAX_FILE_BYTES:
            raise InputError(f"{self.path}: it unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes")
        return memoryview(data)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            if kind >> 16:  # up to four bytes, packed into the tag
                kind, size, start, position = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            else:
                start = position + 8
                position = start + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(len(data), position):
                raise ValueError
            yield kind, data[start : start + size]

    def _array(self, data: memoryview, is_field: bool) -> tuple[str, Value]:
        self.n_entries += 1
        require_within(MAX_MAT_ENTRIES, self.n_entries, "variables and fields", self.path)
        if not data:
            return "", np.zeros((0, 0))
        parts = self._elements(data)
        flags = int(self._numbers(*next(parts))[0])
        if flags & 0xFF == _OPAQUE_CLASS:
            return _text(next(parts)[1]), _NO_MATRIX
        shape, name = [int(length) for length in self._numbers(*next(parts))[:3]], _text(next(parts)[1])
        if 0 in shape:
            return name, np.zeros((0, 0))
        if flags & 0xFF == _STRUCT_CLASS and shape == [1, 1] and not is_field:
            length, names = int(self._numbers(*next(parts))[0]), next(parts)[1]
            return name, {
                _text(names[start : start + length]): self._array(next(parts)[1], is_field=True)[1]
                for start in range(0, len(names), length or 1)
            }
        if flags & 0xFF not in _NUMBER_CLASSES or len(shape) != 2:
            return name, _NO_MATRIX
        values = self._numbers(*next(parts))
        # pandapower has saved its branches as complex numbers without an imaginary part.
        if flags & _IS_COMPLEX and self._numbers(*next(parts)).any():
            return name, "it holds complex numbers"
        if self.n_values + len(values) > MAX_TABLE_CELLS:
            return name, f"it takes the file beyond the limit of {MAX_TABLE_CELLS:,} values"
        self.n_values += len(values)
        with np.errstate(invalid="ignore"):
            return name, values.astype(float).reshape(shape, order="F")

    def _numbers(self, kind: int, data: memoryview) -> Matrix:
        return np.frombuffer(data, self.order + _NUMBER_TYPES[kind])


def _text(data: memoryview) -> str:
    name = bytes(data[:64]).partition(b"\0")[0].decode("ascii", "replace")
    return "".join(letter if letter.isprintable() else "?" for letter in name)
