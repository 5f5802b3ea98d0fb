"""The counterparts of the paper's Figs. 4 and 5, and the sweep of HVDC prices."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gtep_bench.reports.planning.indicators import Indicator, economic_indicators, operating_indicators
from gtep_bench.reports.planning.results import NO_HVDC, CaseResults, Outcome
from gtep_bench.reports.planning.sheet import MODE_COLOURS, label_positions, new_sheet
from gtep_bench.reports.planning.tables import hvdc_groups, total_built
from gtep_bench.reports.planning.verdict import change_pct
from gtep_bench.reports.rendering.style import INK, MUTED, figure_style

_WHISKERS = "A bar is the best run; its whisker spans all feasible runs."


def economics_figure(case: CaseResults, algorithm: str) -> Figure:
    return _bars_figure(case, f"Costs of {case.name}, planned by {algorithm}", economic_indicators(case))


def operation_figure(case: CaseResults, algorithm: str) -> Figure:
    return _bars_figure(case, f"Operation of {case.name}, planned by {algorithm}", operating_indicators(case))


@figure_style()
def _bars_figure(case: CaseResults, title: str, indicators: Sequence[Indicator]) -> Figure:
    note = (
        "RPC: reactive power control. " * case.physics.has_voltages + "A missing bar is zero, or has no feasible plan."
    )
    figure, panels = new_sheet(title, f"{note} {_WHISKERS * case.has_repeats}", len(indicators), 2, row_in=1.75)
    for axes, indicator in zip(panels, indicators, strict=True):
        _draw_bars(axes, case, indicator)
    keys = [Patch(color=MODE_COLOURS[mode], label=case.mode_name(mode)) for mode in case.modes]
    figure.legend(handles=keys, loc="outside right center", fontsize=8, handlelength=1)
    return figure


def _draw_bars(axes: Axes, case: CaseResults, indicator: Indicator) -> None:
    width = 0.78 / len(case.modes)
    for outcome in case.at_list_prices:
        if values := [value / indicator.per_unit for value in outcome.values(indicator.key)]:
            x = case.loads.index(outcome.load) + width * (case.modes.index(outcome.hvdc) - (len(case.modes) - 1) / 2)
            axes.bar(x, values[0], 0.9 * width, color=MODE_COLOURS[outcome.hvdc], linewidth=0)
            if len(values) > 1:
                axes.plot([x, x], [min(values), max(values)], "_-", color=INK, linewidth=0.9, markersize=3.5)
    if not any(outcome.value(indicator.key) for outcome in case.at_list_prices) or not axes.patches:
        axes.text(0.5, 0.5, "all zero" if axes.patches else "not known", transform=axes.transAxes, ha="center")
        axes.set_yticks([0])
        axes.set_ylim(0, 1)
    axes.set_title(f"{indicator.name}: {indicator.meaning}", fontsize=9)
    axes.set_ylabel(indicator.unit)
    axes.ticklabel_format(axis="y", style="plain")
    axes.set_xlim(-0.5, len(case.loads) - 0.5)
    label_positions(axes, case.loads, characters=32)


@figure_style()
def sweep_figure(case: CaseResults, algorithm: str) -> Figure:
    note = "The factor multiplies the costs of DC lines and substations; at 1 they are the case's."
    if case.has_repeats:
        note += " A line joins the best runs, and a whisker spans all feasible runs. The band spans those without HVDC."
    sweeps = case.sweeps()
    title = f"Where HVDC pays on {case.name}, by {algorithm}"
    figure, panels = new_sheet(title, note, 2 * len(sweeps), 2, row_in=1.8)
    for saving, sizes, (load, sweep) in zip(panels[::2], panels[1::2], sweeps.items(), strict=True):
        factors = [each.price_factor for each in sweep]
        _draw_savings(saving, case, sweep)
        saving.set_title(f"{load}: ATC saved against no HVDC", fontsize=9)
        for (label, kinds), style in zip(hvdc_groups(case).items(), ("o-", "s--"), strict=True):
            sizes.plot(factors, [total_built(each, *kinds) for each in sweep], style, markersize=4, label=label)
        sizes.set_title(f"{load}: HVDC built", fontsize=9)
        sizes.set_ylim(min(-0.05 * sizes.get_ylim()[1], -0.01), max(sizes.get_ylim()[1], 0.2))
        for axes in (saving, sizes):
            axes.axvline(1, color=MUTED, linewidth=0.6, linestyle=":")
    panels[1].legend(fontsize=8)
    for axes in panels[-2:]:
        axes.set_xlabel("Price factor")
    return figure


def _draw_savings(axes: Axes, case: CaseResults, sweep: Sequence[Outcome]) -> None:
    baseline, colour = case.find(sweep[0].load, NO_HVDC), MODE_COLOURS[sweep[0].hvdc]
    without_usd = baseline.cost_usd if baseline else math.nan

    def span_pct(outcome: Outcome) -> list[float]:
        costs_usd = np.array(outcome.values("annual_cost_usd") or [math.nan])[[0, -1]]
        return (100 * (without_usd - costs_usd) / abs(without_usd or math.nan)).tolist()

    axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.plot([each.price_factor for each in sweep], [-change_pct(case, each) for each in sweep], "o-", c=colour, ms=4)
    if baseline and baseline.best.feasible and case.has_repeats:
        axes.axhspan(*span_pct(baseline), color=MODE_COLOURS[NO_HVDC], alpha=0.25, linewidth=0)
        for each in sweep:
            axes.plot([each.price_factor] * 2, span_pct(each), "_-", color=colour, linewidth=0.9)
    if math.isnan(without_usd):
        axes.text(0.5, 0.6, "no feasible plan without HVDC", transform=axes.transAxes, ha="center")
    # Without a least height, rounding noise would fill the panel.
    axes.set_ylim(min(axes.get_ylim()[0], -0.001), max(axes.get_ylim()[1], 0.01))
    axes.set_ylabel("%")
