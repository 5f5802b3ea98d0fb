"""Write a study's report: its CSV files, tables, figures and page."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from gtep_bench.reports.comparison import instance_tables, overall_tables, setting
from gtep_bench.reports.comparison.best_plan import best_plan
from gtep_bench.reports.comparison.caveats import caveats
from gtep_bench.reports.comparison.figures.bias import bias_figure
from gtep_bench.reports.comparison.figures.box_plot import box_figure
from gtep_bench.reports.comparison.figures.convergence import convergence_figure
from gtep_bench.reports.comparison.figures.critical_difference import critical_difference_figure
from gtep_bench.reports.comparison.figures.ecdf import ecdf_figure, overall_ecdf_figure
from gtep_bench.reports.comparison.figures.files import FigureFiles
from gtep_bench.reports.comparison.figures.looks import Look, looks_for
from gtep_bench.reports.comparison.figures.parts import Panel
from gtep_bench.reports.comparison.figures.size import size_figures
from gtep_bench.reports.comparison.finding import bias_finding, claim_on, main_findings
from gtep_bench.reports.comparison.study_tables import bias_table, incidents_table
from gtep_bench.reports.rendering.output import OutputFolder
from gtep_bench.reports.rendering.page import Picture, render_page, write_table
from gtep_bench.reports.rendering.table import Table, csv_text
from gtep_bench.reports.statistics.analysis import Analysis, Comparison
from gtep_bench.reports.statistics.ranking import has_failed


def write_report(analysis: Analysis, folder: str | PathLike[str]) -> None:
    """Write runs.csv, summary.csv, convergence.png and report.html, with tables/ and figures/ beside them."""
    looks = looks_for([info.label for info in analysis.results.algorithms], stressed=_followed(analysis))
    with OutputFolder(folder, "report") as output:
        _write_data(output, analysis)
        figures = FigureFiles(output)
        page = render_page(
            "comparison/study.html",
            results=analysis.results,
            run_count=len(analysis.runs),
            findings=main_findings(analysis),
            notes=setting.case_notes(analysis),
            caveats=caveats(analysis),
            setting=[instance_tables.TIES, *setting.setting_sentences(analysis)],
            overall=_overall_section(output, figures, analysis, looks),
            win_tie_loss=_write_if_any(output, overall_tables.win_tie_loss_table(analysis)),
            sections=_instance_sections(output, figures, analysis, looks),
            bias_checks=_bias_sections(output, figures, analysis, looks),
            incidents=_write_if_any(output, incidents_table(analysis)),
            sources=setting.case_sources(analysis),
            instances=write_table(output, setting.instances_table(analysis)),
            algorithms=write_table(output, setting.algorithms_table(analysis)),
        )
        figures.write_captions()
        output.write("report.html", page)


def _followed(analysis: Analysis) -> set[str]:
    """The baseline, the user's own, and whatever runs beside an archive."""
    own = [info for info in analysis.algorithms if info.is_users or (analysis.has_ready_runs and info.origin == "run")]
    return {analysis.baseline, *(info.label for info in own)}


def _write_data(output: OutputFolder, analysis: Analysis) -> None:
    output.write("runs.csv", csv_text(analysis.runs))
    output.write("summary.csv", csv_text(analysis.summary))
    # Each pair is there twice in a row, once either way round.
    pairs = pd.concat({each.instance.label: each.pairs[::2] for each in analysis.comparisons}, names=["instance"])
    output.write("tables/pairs.csv", csv_text(pairs.reset_index()))


def _overall_section(
    output: OutputFolder, figures: FigureFiles, analysis: Analysis, looks: Mapping[str, Look]
) -> dict[str, Any] | None:
    if (friedman := analysis.friedman) is None:
        return None
    diagram = None
    if friedman.test:
        diagram = figures.write_one("figures/critical-difference", critical_difference_figure(friedman, looks))
    ecdf = overall_ecdf_figure(analysis.distinct, list(friedman.places.columns), looks)
    sizes = size_figures(analysis, list(friedman.places.columns), looks)
    return {
        "ranking": write_table(output, overall_tables.ranking_table(friedman, analysis)),
        "without_network": _write_if_any(output, overall_tables.without_network_table(friedman, analysis)),
        "signed_ranks": _write_if_any(output, overall_tables.signed_rank_table(analysis)),
        "budgets": _write_if_any(output, overall_tables.budgets_table(friedman, analysis)),
        "sizes": figures.write("figures/gap-by-size", sizes) if sizes else [],
        "critical_difference": diagram,
        "ecdf": figures.write_one("figures/ecdf-overall", ecdf),
        "kinds": _write_if_any(output, overall_tables.kinds_table(friedman, analysis)),
        "gaps": write_table(output, overall_tables.median_gaps_table(friedman, analysis)),
        "places": write_table(output, overall_tables.friedman_table(friedman, analysis)),
    }


def _instance_sections(
    output: OutputFolder, figures: FigureFiles, analysis: Analysis, looks: Mapping[str, Look]
) -> list[dict[str, Any]]:
    def draw(stem: str, panel_of: Callable[..., Panel]) -> list[Picture]:
        return figures.write(stem, {each.instance.label: panel_of(each, looks) for each in analysis.comparisons})

    pictures = zip(
        draw("convergence", convergence_figure),
        draw("figures/box-plot", box_figure),
        draw("figures/ecdf", ecdf_figure),
        strict=True,
    )
    return [
        {"convergence": convergence, "box_plot": box_plot, "ecdf": ecdf, **_tables_of(output, comparison, analysis)}
        for comparison, (convergence, box_plot, ecdf) in zip(analysis.comparisons, pictures, strict=True)
    ]


def _tables_of(output: OutputFolder, comparison: Comparison, analysis: Analysis) -> dict[str, Any]:
    contested = len(comparison.algorithms) > 1
    plan_file = analysis.results.best_plans.get(comparison.instance.label)
    plan = best_plan(comparison, plan_file) if plan_file and not has_failed(comparison.runs).all() else None
    if plan:
        _write_if_any(output, plan.totals)
        _write_if_any(output, plan.elements)
    return {
        "comparison": comparison,
        "finding": claim_on(comparison),
        "results": write_table(output, instance_tables.results_table(comparison, analysis)),
        "equal_effort": _write_if_any(output, instance_tables.equal_effort_table(comparison, analysis)),
        "successes": _write_if_any(output, instance_tables.success_table(comparison)),
        "gaps": write_table(output, instance_tables.gaps_table(comparison)),
        "tests": write_table(output, instance_tables.tests_table(comparison, analysis)) if contested else None,
        "pairs": write_table(output, instance_tables.pairs_table(comparison)) if contested else None,
        "plan": plan,
    }


def _bias_sections(
    output: OutputFolder, figures: FigureFiles, analysis: Analysis, looks: Mapping[str, Look]
) -> list[dict[str, Any]]:
    if not analysis.bias_checks:
        return []
    panels = {check.mirrored.instance.label: bias_figure(check, looks) for check in analysis.bias_checks}
    return [
        {"finding": bias_finding(check), "table": write_table(output, bias_table(check)), "picture": picture}
        for check, picture in zip(analysis.bias_checks, figures.write("figures/bias", panels), strict=True)
    ]


def _write_if_any(output: OutputFolder, table: Table | None) -> Table | None:
    return write_table(output, table) if table else None
