"""A planning report under linear flow, whose plans have no voltages."""

import re

from gtep_bench.reports.planning.folder import write_planning_report
from gtep_bench.reports.planning.results import PlanningResults
from gtep_problem import Plan, check_plan, load_case
from tests.planning.helpers import results_of


def test_garvers_optimum_is_reported_as_investment_alone_and_without_the_ac_model(tmp_path):
    case = load_case("garver6-linear")
    copies = {("3", "5"): 1, ("4", "6"): 3}
    sizes = {
        line.name: count * line.rating_mva
        for line in case.ac_lines
        if line.status == "candidate" and (count := copies.get((line.from_bus, line.to_bus)))
    }
    plan = check_plan(Plan(peak_load_mw=case.peak_load_mw, sizes=sizes, flow="linear"), case).plan
    results = PlanningResults(algorithm="milp", is_stochastic=False, cases=[results_of(case, plan)[0]])
    write_planning_report(results, tmp_path)

    page = re.sub(r'src="[^"]*"', "", (tmp_path / "report.html").read_text("utf-8"))
    before, note, after = page.partition("it leaves out voltages, reactive power and line losses")
    assert note and "ATC is 110,000 $/year" in page and "ATC is the investment alone" in page
    assert not re.search("voltage|reactive|RPC|MVA|STATCOM|loss|nan", before + after)
    assert "3 \N{MULTIPLICATION SIGN} 100" in page and (tmp_path / "figures/garver6-linear-diagram-peak.png").is_file()
