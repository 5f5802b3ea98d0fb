"""The largest input that is accepted. Anything larger is refused before the work starts."""

from gtep_problem.errors import InputError

# Also of a workbook when it is unpacked.
MAX_FILE_BYTES = 256_000_000
MAX_WORKBOOK_SHARED_BYTES = 32_000_000
MAX_WORKBOOK_PARTS = 10_000
# Of a table or a MATPOWER file. A spreadsheet may save all its 1,048,576 rows, however empty.
MAX_FILE_LINES = 1_100_000
MAX_TABLE_ROWS = 200_000
MAX_TABLE_COLUMNS = 10_000
MAX_TABLE_CELLS = 12_000_000
MAX_BUSES = 30_000
MAX_PERIODS = 20_000
# Buses, lines, substations, units and profiles, times periods: the memory of one evaluation follows this product.
MAX_ELEMENT_PERIODS = 10_000_000
MAX_VARIABLES = 1_000_000
# Far above any real quantity, and low enough that sums and squares stay finite.
MAX_MAGNITUDE = 1e15
# Below this the admittance swamps double precision.
LEAST_IMPEDANCE_PU = 1e-9


def require_within(limit: int, count: int, what: str, where: object) -> None:
    if count > limit:
        raise InputError(f"{where}: {count:,} {what} are more than the limit of {limit:,}")
