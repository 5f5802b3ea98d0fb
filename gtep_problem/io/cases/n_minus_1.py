"""The N-1 criterion, as periods with an outage."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtep_problem.case import MAX_LABEL_LENGTH, TABLES, Case, Unit
from gtep_problem.io.cases.validation import require_counts
from gtep_problem.io.messages import some, warn

_ROUNDING_MW = 1e-9
_NAMES_IN_A_NOTE = 30


def with_n_minus_1(case: Case) -> Case:
    """The case with one more period, of weight 0, for the loss of each line at the period of highest load."""
    outages, loads_mw = case.outages or (None,) * len(case.weights), case.loads_mw()
    peak = max(range(len(outages)), key=lambda period: (loads_mw[period], outages[period] is None))
    stated = {
        name
        for period, name in enumerate(outages)
        if name and all(values[period] == values[peak] for values in case.profiles.values())
    }
    names = [line.name for line in case.lines if line.name not in stated]
    n_elements = sum(len(getattr(case, table)) for table in TABLES) + len(case.profiles)
    require_counts(len(case.buses), n_elements, len(outages) + len(names), f"case {case.name} with N-1")

    cuts_load_off, strands_output = _unbalanced_by_loss(case, peak)
    lost = [name for name in names if name not in cuts_load_off]
    notes = []
    if left_out := [name for name in names if name in cuts_load_off]:
        notes.append(f"N-1 leaves out {_listed(left_out)}, whose loss cuts load off even with everything built")
    if hopeless := [name for name in lost if name in strands_output]:
        notes.append(
            f"Under N-1 the loss of {_listed(hopeless)} cuts off more output than the load beside it can take, "
            "so expect no feasible plan; lower p_min_mw there, or make the units curtailable"
        )
    for note in notes:
        warn(note)
    return case.model_copy(
        update={
            "period_labels": (*case.period_labels, *_labels(lost, case.period_labels)),
            "weights": case.weights + (0.0,) * len(lost),
            "profiles": {name: values + (values[peak],) * len(lost) for name, values in case.profiles.items()},
            "outages": (*outages, *lost) if lost else case.outages,
            "notes": tuple(dict.fromkeys((*case.notes, *notes))),
        }
    )


def _listed(names: Sequence[str]) -> str:
    return some(names, _NAMES_IN_A_NOTE)


def _labels(lost: Sequence[str], present: Sequence[str]) -> Iterator[str]:
    taken = set(present)
    for name in lost:
        label = stem = f"without {name}"[: MAX_LABEL_LENGTH - len(" (99999)")].rstrip()
        count = 1
        while label in taken:
            count += 1
            label = f"{stem} ({count})"
        taken.add(label)
        yield label


def _unbalanced_by_loss(case: Case, period: int) -> tuple[set[str], set[str]]:
    """The lines whose loss parts the network, with everything built, and leaves a side short, or with a surplus."""
    index = {bus.bus: position for position, bus in enumerate(case.buses)}
    load_mw = np.array([bus.load_mw * case.profiles[bus.profile or "load"][period] for bus in case.buses])
    least_mw, most_mw = np.zeros((2, len(index)))
    for unit in case.units:
        low, high = _output_range_mw(case, unit, period)
        least_mw[index[unit.bus]] += low
        most_mw[index[unit.bus]] += high

    ends = np.array([(index[line.from_bus], index[line.to_bus]) for line in case.lines], dtype=np.int32)
    position_of = {line.name: position for position, line in enumerate(case.lines)}
    replacements: dict[str, list[str]] = defaultdict(list)
    for candidate in case.ac_lines:
        if candidate.replaces:
            replacements[candidate.replaces].append(candidate.name)
    # A line and its replacement never stand together.
    rivals = {new: [old] for old, names in replacements.items() for new in names} | replacements
    short, in_surplus = set(), set()
    for position, line in enumerate(case.lines):
        if (line.copies or 1) > 1:
            continue
        others = np.delete(ends, [position, *(position_of[name] for name in rivals.get(line.name, ()))], axis=0)
        _, group = connected_components(coo_array((np.ones(len(others)), tuple(others.T)), shape=(len(index),) * 2))
        one, other = group[ends[position]]
        for side in (group == one, group == other) if one != other else ():
            if load_mw[side].sum() > most_mw[side].sum() + _ROUNDING_MW:
                short.add(line.name)
            elif load_mw[side].sum() < least_mw[side].sum() - _ROUNDING_MW:
                in_surplus.add(line.name)
    # Where one of the choices withstands a loss, a plan must make that one, so none of them is excused.
    for old, names in replacements.items():
        for found in (short, in_surplus):
            if not found.issuperset([old, *names]):
                found.difference_update([old, *names])
    return short, in_surplus


def _output_range_mw(case: Case, unit: Unit, period: int) -> tuple[float, float]:
    """What all copies of the unit can give, if a plan builds as suits it."""
    size_mva = math.inf if unit.rating_mva is None else unit.rating_mva
    available_mw = size_mva * case.profiles[unit.profile][period] if unit.profile else size_mva
    least_mw = available_mw if unit.profile and unit.curtailable == "no" else unit.p_min_mw
    most_mw = min(available_mw, math.inf if unit.p_max_mw is None else unit.p_max_mw)
    if unit.status == "candidate":
        least_mw, most_mw = min(least_mw, 0), max(most_mw, 0)
    return least_mw * (unit.copies or 1), most_mw * (unit.copies or 1)
