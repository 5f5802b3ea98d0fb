import re

import pandas as pd
import pytest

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
