"""The hourly dispatch and the voltage profile."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gtep_bench.reports.planning.areas import areas
from gtep_bench.reports.planning.results import CaseResults, Outcome
from gtep_bench.reports.planning.sheet import MODE_COLOURS, label_positions, new_sheet
from gtep_bench.reports.rendering.style import INK, MUTED, PALETTE, figure_style
from gtep_bench.reports.rendering.wording import abridged

_DISPATCHABLE = {"Existing units": "#b8b8b8", "New units": PALETTE[1]}
_PROFILE_COLOURS = (PALETTE[2], PALETTE[4], PALETTE[5], PALETTE[3], *PALETTE[6:9])

Floats = NDArray[np.float64]


def dispatch_mw(case: CaseResults, outcome: Outcome) -> dict[str, Floats]:
    """By group: existing units, new units, and the units that follow each profile."""
    groups: dict[str, Floats] = defaultdict(lambda: np.zeros(len(case.period_labels)))
    by_profile = _profile_groups(case)
    for element in case.elements:
        if element.name in outcome.best.plan["unit_mw"]:
            group = by_profile.get(element.name, list(_DISPATCHABLE)[not element.exists])
            groups[group] += outcome.best.plan["unit_mw"][element.name]
    return dict(groups)


def curtailed_mw(case: CaseResults, outcome: Outcome) -> Floats:
    plan, total = outcome.best.plan, np.zeros(len(case.period_labels))
    for unit in (each for each in case.elements if each.curtailable_profile):
        size = (unit.rating or 0.0) * (unit.copies or 1) if unit.exists else plan["sizes"].get(unit.name, 0.0)
        total += size * np.array(unit.curtailable_profile) - plan["unit_mw"].get(unit.name, 0.0)
    return total.clip(min=0)


def _profile_groups(case: CaseResults) -> dict[str, str]:
    """By unit. Where each farm has a profile of its own, the first word of its name makes the group: wind_122."""
    units = [each for each in case.elements if each.profile]
    by_profile = {each.name: f"Profile {each.profile}" for each in units}
    by_word = {
        each.name: f"{'Existing' if each.exists else 'New'} {re.split(r'(?<=.)[^a-z]', each.profile or '')[0]}"
        for each in units
    }
    for groups in (by_profile, by_word):
        if len(set(groups.values()) - set(_DISPATCHABLE)) <= len(_PROFILE_COLOURS):
            return groups
    return {each.name: f"{'Existing' if each.exists else 'New'}, with a profile" for each in units}


def time_axis(case: CaseResults) -> tuple[list[int], Floats, bool]:
    """The periods to show, the edges between them, and whether these are hours of the year.

    Periods of equal weight keep their order, as the hours of a day. Others make a load duration curve.
    """
    periods = [period for period in case.ordinary_periods if case.weights[period]] or case.ordinary_periods
    if len({case.weights[period] for period in periods}) == 1:
        return periods, np.arange(-0.5, len(periods)), False
    periods.sort(key=lambda period: -case.load_profile[period])
    return periods, np.cumsum([0.0, *(case.weights[period] for period in periods)]), True


@figure_style()
def dispatch_figure(case: CaseResults, algorithm: str) -> Figure:
    outcomes, (periods, edges, is_year) = case.widest(), time_axis(case)
    note = f"Output above the load is lost in {'lines, ' * case.physics.has_voltages}converters and shunts."
    note += " The periods are in falling order of load, each as wide as its weight." * is_year
    note += " Periods of weight 0 are left out." * (len(periods) < len(case.weights))
    title, row_in = f"Dispatch of {case.name}, planned by {algorithm}", 1.7 if len(outcomes) > 1 else 2.6
    figure, panels = new_sheet(title, note, len(outcomes), 1, row_in)
    profiles = dict.fromkeys(name for name in _profile_groups(case).values() if name not in _DISPATCHABLE)
    colours = _DISPATCHABLE | dict(zip(profiles, _PROFILE_COLOURS, strict=False))
    keys: dict[str, Artist] = {}
    for axes, outcome in zip(panels, outcomes, strict=True):
        groups, (above, below) = dispatch_mw(case, outcome), np.zeros((2, len(periods)))
        for group in (group for group in colours if group in groups):
            output_mw = groups[group][periods]
            base = np.where(output_mw < 0, below, above)
            keys[group] = axes.stairs(base + output_mw, edges, baseline=base, fill=True, color=colours[group], lw=0)
            above, below = above + output_mw.clip(min=0), below + output_mw.clip(max=0)
        load_mw = outcome.best.plan["peak_load_mw"] * np.array(case.load_profile)[periods]
        if (unused_mw := curtailed_mw(case, outcome)[periods]).max() > 1e-4 * abs(load_mw).max():
            hatched: dict[str, Any] = {"fill": True, "facecolor": "none", "edgecolor": MUTED, "hatch": "/////", "lw": 0}
            keys["Curtailed"] = axes.stairs(above + unused_mw, edges, baseline=above, **hatched)
        keys["Load"] = axes.stairs(load_mw, edges, baseline=None, color=INK, linewidth=1.1)
        axes.set_title(case.plan_name(outcome), fontsize=9)
        axes.set(ylabel="MW", xlim=edges[[0, -1]])
        if is_year:
            # The peak hour is narrower than the axis's own line.
            axes.set_xlim(left=-0.01 * edges[-1])
        else:
            label_positions(axes, [case.period_labels[period] for period in periods], characters=70)
    panels[-1].set_xlabel("Hours of the year" if is_year else "Period")
    order = [name for name in ["Load", "Curtailed", *reversed(colours)] if name in keys]
    figure.legend([keys[name] for name in order], [abridged(name, 24) for name in order], loc="outside right center")
    return figure


def voltages_pu(case: CaseResults, outcome: Outcome) -> Floats:
    """[bus, period]. NaN at a bus that is in no use, whose voltage means nothing."""
    in_use, by_bus = {bus for area in areas(case, outcome) for bus in area}, outcome.best.plan["voltage_pu"]
    unknown = [np.nan] * len(case.period_labels)
    return np.array([by_bus.get(bus.name, unknown) if bus.name in in_use else unknown for bus in case.buses])


@figure_style()
def voltage_figure(case: CaseResults, algorithm: str) -> Figure:
    widest, ordinary, x = case.widest(), case.ordinary_periods, np.arange(len(case.buses))
    peak = max(ordinary, key=lambda period: case.load_profile[period])
    limits = np.array([(bus.v_min_pu, bus.v_max_pu) for bus in case.buses])
    note = (
        f"Lines: period {abridged(case.period_labels[peak], 30)}, of highest load. Band: all periods of the mode with "
        f"its colour. Dashed, where in view: the limits, which lie within {limits.min():g} to {limits.max():g} p.u."
    )
    note += " Dotted: the extremes with an outage, which the band leaves out." * bool(case.contingencies)
    figure, panels = new_sheet(f"Voltages of {case.name}, planned by {algorithm}", note, len(widest), 1, row_in=1.7)
    keys = {}
    for axes, shown in zip(panels, widest, strict=True):
        for outcome in (each for each in case.at_list_prices if each.load == shown.load and each.best.feasible):
            v_pu, colour = voltages_pu(case, outcome), MODE_COLOURS[outcome.hvdc]
            # Modes often share a voltage, so each line is thinner than the one under it.
            width = (0.8 if len(x) > 30 else 1.2) * (len(case.modes) - case.modes.index(outcome.hvdc))
            (keys[outcome.hvdc],) = axes.plot(x, v_pu[:, peak], color=colour, linewidth=width)
            if outcome is shown:
                axes.fill_between(x, *_extremes(v_pu[:, ordinary]), color=colour, alpha=0.18, linewidth=0)
                for extreme_pu in _extremes(v_pu[:, case.contingencies]) if case.contingencies else ():
                    axes.plot(x, extreme_pu, ":", color=colour, linewidth=1)
        low, high = axes.get_ylim()
        axes.plot(x, limits, "--", color=INK, linewidth=0.6, drawstyle="steps-mid")
        axes.set_title(shown.load, fontsize=9)
        axes.set(ylabel="p.u.", ylim=(low - 1e-4, high + 1e-4))
        axes.ticklabel_format(axis="y", useOffset=False)
        label_positions(axes, [bus.name for bus in case.buses], characters=60)
    panels[-1].set_xlabel("Bus")
    order = [mode for mode in case.modes if mode in keys]
    figure.legend([keys[mode] for mode in order], [case.mode_name(mode) for mode in order], loc="outside right center")
    return figure


def _extremes(v_pu: Floats) -> tuple[Floats, Floats]:
    return v_pu.min(axis=1), v_pu.max(axis=1)
