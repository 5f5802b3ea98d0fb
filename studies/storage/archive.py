"""Where a suite's archived runs are: one file of runs for each instance. `python -m tools.archive` makes them."""

from pathlib import Path

ARCHIVE_FOLDER = Path(__file__).parents[1] / "archive"


def archive_path(suite: str, instance: str) -> Path:
    return ARCHIVE_FOLDER / suite / f"{instance}.json.gz"
