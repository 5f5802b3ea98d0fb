"""Write a planning study's report: its CSV files, tables, figures and page."""

from importlib.metadata import version
from os import PathLike
from typing import Any

from matplotlib.figure import Figure

from gtep_bench.reports.planning import tables
from gtep_bench.reports.planning.diagram import MOST_BUSES, diagram_figure, network_places
from gtep_bench.reports.planning.findings import accuracy_note, caveats, hvdc_finding, length_finding, sweep_findings
from gtep_bench.reports.planning.indicator_figures import economics_figure, operation_figure, sweep_figure
from gtep_bench.reports.planning.length_figure import length_figure
from gtep_bench.reports.planning.operation_figures import dispatch_figure, voltage_figure
from gtep_bench.reports.planning.results import CaseResults, PlanningResults
from gtep_bench.reports.rendering.escape import for_file_name
from gtep_bench.reports.rendering.output import OutputFolder
from gtep_bench.reports.rendering.page import Picture, render_page, write_figure, write_table
from gtep_bench.reports.rendering.table import csv_text

# The page holds many figures, so its copies are smaller than the files.
_PAGE_DOTS_PER_INCH = 120


def write_planning_report(results: PlanningResults, folder: str | PathLike[str]) -> None:
    """Write report.html, summary.csv and runs.csv, with tables/ and figures/ beside them."""
    with OutputFolder(folder, "planning") as output:
        output.write("summary.csv", csv_text(tables.summary_frame(results)))
        output.write("runs.csv", csv_text(tables.runs_frame(results)))
        if not (lengths := tables.lengths_frame(results)).empty:
            output.write("lengths.csv", csv_text(lengths))
        page = render_page(
            "planning/planning.html",
            results=results,
            caveats=list(caveats(results)),
            sections=[_section(output, results, case) for case in results.cases],
            accuracy_note=accuracy_note(),
            most_buses=MOST_BUSES,
            release=version("gtep-bench"),
        )
        output.write("report.html", page)


def _section(output: OutputFolder, results: PlanningResults, case: CaseResults) -> dict[str, Any]:
    found = {
        "modes": tables.modes_table(case, results.is_stochastic),
        "bounds": tables.bounds_table(case),
        "lengths": tables.lengths_table(case),
        "areas": tables.areas_table(case),
        "totals": tables.totals_table(case),
        "elements": tables.elements_table(case),
        "economics": tables.economics_table(case),
        "operation": tables.operation_table(case),
        "prices": tables.sweep_table(case, results.is_stochastic),
    }
    return {
        "case": case,
        "notes": [*filter(None, [case.physics.note]), *case.notes],
        "finding": hvdc_finding(case, results.is_stochastic),
        "length_findings": [length_finding(sweep) for sweep in case.length_sweeps],
        "sweep_findings": list(sweep_findings(case, results.is_stochastic)),
        "tables": {name: write_table(output, table) for name, table in found.items() if table},
        **_pictures(output, case, results.algorithm),
    }


def _pictures(output: OutputFolder, case: CaseResults, algorithm: str) -> dict[str, Any]:
    def write(subject: str, figure: Figure) -> Picture:
        return write_figure(output, f"figures/{tables.file_stem(case, subject)}", [figure], _PAGE_DOTS_PER_INCH)[0]

    drawn, diagrams = {"prices": sweep_figure} if case.sweeps() else {}, {}
    if any(sweep.trials for sweep in case.length_sweeps):
        drawn["lengths"] = length_figure
    if case.widest():
        drawn |= {"economics": economics_figure} if case.has_operating_cost else {}
        drawn |= {"operation": operation_figure, "dispatch": dispatch_figure}
        drawn |= {"voltage": voltage_figure} if case.physics.has_voltages else {}
    if len(case.buses) <= MOST_BUSES:
        places = network_places(case)
        for each in case.widest():
            figure = diagram_figure(case, each, places, algorithm)
            diagrams[each.load] = write(f"diagram-{for_file_name(each.load)}", figure)
    return {
        "pictures": {name: write(name, draw(case, algorithm)) for name, draw in drawn.items()},
        "diagrams": diagrams,
    }
