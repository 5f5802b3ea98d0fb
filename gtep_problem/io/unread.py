"""Other tools' files that are recognised but not read, each with what to do instead."""

from contextlib import suppress
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.tables.book import Book
from gtep_problem.io.tables.table import Expected

_INSTEAD_OF_PYPSA = (
    "which gtep does not read. Copy its buses, lines, generators and time series into the tables of a case: "
    "`gtep export-case ieee6 --out case.xlsx` writes a template"
)
_FROM_RAW = "MATPOWER's psse2mpc('net.raw', 'net.m'), and import the .m file"
_BY_SUFFIX = {
    ".nc": f"this is a netCDF file, such as a PyPSA network, {_INSTEAD_OF_PYPSA}",
    **dict.fromkeys((".h5", ".hdf5"), f"this is an HDF5 file, such as a PyPSA network, {_INSTEAD_OF_PYPSA}"),
    ".raw": f"this is a PSS/E file, which gtep does not read. Convert it with {_FROM_RAW}",
    ".rawx": (
        "this is a PSS/E file, which gtep does not read. Convert it with pypowsybl, as in "
        "pypowsybl.network.load('net.rawx').save('net.mat', format='MATPOWER'), and import the .mat file"
    ),
    ".sav": (
        "this is named as a saved case of PSS/E, which gtep does not read. In PSS/E, save it as a .raw file; "
        f"convert that with {_FROM_RAW}"
    ),
    **dict.fromkeys((".csv", ".tsv"), "this is one table, and a case has several; give the folder that holds them"),
}


def refuse_unread_file(path: Path) -> None:
    if cause := _BY_SUFFIX.get(path.suffix.lower()):
        raise InputError(f"{path}: {cause}")


def refuse_unread_tables(book: Book) -> None:
    if _is_pypsa(book):
        raise InputError(f"{book.path}: this is a PyPSA network, {_INSTEAD_OF_PYPSA}")
    if book.has("bus.csv") and book.has("ext_grid.csv", "dtypes.csv"):
        raise InputError(
            f"{book.path}: this is a pandapower network as tables, which gtep does not read. "
            "Save it with pandapower.to_json(net, 'net.json'), and import that"
        )


def _is_pypsa(book: Book) -> bool:
    if book.has("network.csv") and book.has("snapshots.csv"):
        return True
    # A folder written by hand has neither, but only PyPSA calls a line's ends bus0 and bus1.
    with suppress(InputError):
        entry = book.has("generators.csv", "loads.csv") and (book.find("lines.csv") or book.find("links.csv"))
        return bool(entry and book.table(entry, Expected({"bus0"})))
    return False
