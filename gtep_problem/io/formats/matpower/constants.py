"""What MATPOWER's functions `idx_bus`, `idx_brch` and their kin return, in order."""

from gtep_problem.io.formats.network_file import COLUMNS


def _numbered(names: list[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names, 1)}


def _moved_to_the_end(kind: str, first: str, last: str, before: str | None = None) -> dict[str, int]:
    """Columns that MATPOWER added later are returned later."""
    names, number = COLUMNS[kind], _numbered(COLUMNS[kind])
    start, stop, end = names.index(first), number[last], names.index(before) if before else len(names)
    return {name: number[name] for name in (*names[:start], *names[stop:end], *names[start:stop], *names[end:])}


INDEX_CONSTANTS = {
    "idx_bus": _numbered(["PQ", "PV", "REF", "NONE"]) | _numbered(COLUMNS["bus"]),
    "idx_brch": _moved_to_the_end("branch", "ANGMIN", "ANGMAX", before="MU_ANGMIN"),
    "idx_gen": _moved_to_the_end("gen", "PC1", "APF"),
    "idx_cost": _numbered(["PW_LINEAR", "POLYNOMIAL"]) | _numbered([*COLUMNS["gencost"], "COST"]),
    "idx_dcline": _numbered(COLUMNS["dcline"]),
}
