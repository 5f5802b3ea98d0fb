"""The zip archive that a workbook is, unpacked within limits before any library parses it."""

import io
import re
import zipfile
import zlib
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_FILE_BYTES, MAX_WORKBOOK_PARTS, MAX_WORKBOOK_SHARED_BYTES, require_within
from gtep_problem.io.tables.text import OLD_OFFICE_MARK, ZIP_MARK, read_bytes

_SAVE_AS = "open it in a spreadsheet program and save it as an Excel workbook (.xlsx)"
DAMAGED = f"the workbook is damaged; if you can, {_SAVE_AS}"
_NEEDED = re.compile(r"(?!xl/(calcChain|pivot|externalLinks)).*\.(xml|rels)")


def unpack(path: Path) -> dict[str, bytes]:
    """The archive's XML parts by name."""
    data = read_bytes(path)
    if not data.startswith(ZIP_MARK):
        raise InputError(f"{path}: {_not_a_zip(data)}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            require_within(MAX_WORKBOOK_PARTS, len(members), "parts", path)
            require_within(MAX_FILE_BYTES, sum(each.file_size for each in members), "bytes when unpacked", path)
            if cause := _other_zip(members):
                raise InputError(f"{path}: {cause}")
            parts = {
                each.filename: _quick_to_parse(_read(archive, each))
                for each in members
                if _NEEDED.fullmatch(each.filename)
            }
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError):
        raise InputError(f"{path}: {DAMAGED}") from None
    # These are parsed whole, into many times their size. Sheets are parsed row by row, and only if they are needed.
    n_shared = sum(len(xml) for name, xml in parts.items() if "worksheets/" not in name)
    require_within(MAX_WORKBOOK_SHARED_BYTES, n_shared, "unpacked bytes of styles and shared text", path)
    return parts


def pack(parts: dict[str, bytes]) -> io.BytesIO:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return buffer


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods unpack no more than is asked for. A part that understates its size fails its checksum.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _not_a_zip(data: bytes) -> str:
    if not data.startswith(OLD_OFFICE_MARK):
        return f"this is not an Excel workbook, whatever its name says; {_SAVE_AS}" if data else "the file is empty"
    if "EncryptedPackage".encode("utf-16-le") in data:
        return "the workbook is encrypted; save a copy without a password"
    return f"this is a file of Office 97-2003, such as .xls, which is not read; {_SAVE_AS}"


def _other_zip(members: list[zipfile.ZipInfo]) -> str | None:
    names = {each.filename for each in members}
    if {"mimetype", "content.xml"} <= names:
        return f"this is an OpenDocument file, such as .ods, which is not read; {_SAVE_AS}"
    if "xl/workbook.bin" in names:
        return f"this is a binary workbook (.xlsb), which is not read; {_SAVE_AS}"
    if any(each.flag_bits & 1 for each in members):
        return "the archive is encrypted; unpack it, and give the folder or workbook that it holds"
    if not any(name.startswith("xl/") for name in names):
        return "this is a zip archive, and not an Excel workbook; if it holds a case, unpack it and give the folder"
    return None


def _quick_to_parse(xml: bytes) -> bytes:
    """A sheet up to its last value: formatting may go on for a million rows, which would take a minute."""
    start, end = xml.find(b"<sheetData>"), xml.rfind(b"</sheetData>")
    if not 0 <= start < end:
        return xml
    last_value = max(xml.rfind(tag, start, end) for tag in (b"</v>", b"</is>", b"<f"))
    rows = xml[start : xml.index(b"</row>", last_value) + len(b"</row>")] if last_value > 0 else b"<sheetData>"
    # On opening, openpyxl reads the whole of each sheet that states no dimension. Which one it states does not count.
    return b"".join([xml[:start], b'<dimension ref="A1"/>', rows, xml[end:]])
