"""Takes out the phase shifts of transformers' vector groups, such as the 150 degrees of Dyn5.

They turn all angles behind the transformer and change no flow, but a power flow from a flat start does not find them.
"""

from collections import defaultdict

from gtep_problem.io.formats.network_file import Record

_CLOCK_HOUR_DEG = 30
# Newton's method copes with less.
_HARMFUL_DEG = 60


def remove_vector_groups(branches: list[Record]) -> dict[Record, float]:
    """Set the shifts to 0, and return what they were. Nothing changes unless they cancel around every loop."""
    shifted = [row for row in branches if row["SHIFT"] and row["SHIFT"] % _CLOCK_HOUR_DEG == 0]
    if not any(_HARMFUL_DEG <= row["SHIFT"] % 360 <= 360 - _HARMFUL_DEG for row in shifted):
        return {}
    steps: dict[float, list[tuple[float, float]]] = defaultdict(list)
    for row in branches:
        shift_deg = row["SHIFT"] if row["SHIFT"] % _CLOCK_HOUR_DEG == 0 else 0
        steps[row["F_BUS"]].append((row["T_BUS"], shift_deg))
        steps[row["T_BUS"]].append((row["F_BUS"], -shift_deg))
    lag_deg: dict[float, float] = {}
    for start in steps:
        reached = [] if start in lag_deg else [start]
        lag_deg.setdefault(start, 0)
        for bus in reached:
            for other, shift_deg in steps[bus]:
                if other not in lag_deg:
                    lag_deg[other] = lag_deg[bus] + shift_deg
                    reached.append(other)
                elif (lag_deg[bus] + shift_deg - lag_deg[other]) % 360:
                    return {}
    removed_deg = {row: row["SHIFT"] for row in shifted}
    for row in shifted:
        row["SHIFT"] = 0.0
    return removed_deg
