import re

import pandas as pd
import pytest

from gtep_bench.studies.definition.suite import STANDARD
from gtep_bench.studies.storage.archive import archive_path
from gtep_bench.studies.storage.runs_file import read_runs_file
from tests.cases.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)" ]+)', page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readmes_table_is_the_published_default_study():
    readme = (ROOT / "README.md").read_text("utf-8")
    for row in pd.read_csv(ROOT / "reports/published/default/summary.csv").itertuples():
        costs = " | ".join(f"{usd / 1e6:.4f}" for usd in (row.best_usd, row.median_usd, row.worst_usd))
        assert f"| {row.algorithm} | {row.feasible_runs} of {row.runs} | {costs} |" in readme


def test_the_published_suite_is_the_archive_and_the_readme_has_its_ranking():
    readme, folder = (ROOT / "README.md").read_text("utf-8"), ROOT / "reports/published/suite"
    for label, place, firsts in pd.read_csv(folder / "ranking.csv").iloc[:, :3].itertuples(index=False):
        assert f"| {label} | {place:.2f} | {firsts} |" in readme
    published = pd.read_csv(folder / "summary.csv").groupby("instance")["best_usd"].min().to_dict()
    archived = {}
    for name in STANDARD.instances:
        stored = read_runs_file(archive_path(STANDARD.name, name))
        _, archived[name] = min(run.standing for series in stored.series for run in series.runs)
    assert published == pytest.approx(archived, rel=1e-12)
