"""The manual's tables are the schema's. After a change to the schema, paste in the table that the failure shows."""

from dataclasses import fields

import pytest

from gtep_problem import Plan
from gtep_problem.case import TABLES, Budgets, Element, Period, Settings
from gtep_problem.io import limits
from tests.cases.helpers import ROOT

HEADING_OF = {Settings: "case.toml", Budgets: "case.toml", Element: "Columns of all", Period: "profiles.csv"} | {
    model: f"{table}.csv" for table, model in TABLES.items()
}
DEFAULTS = {float: "{:g}", str: "`{}`"}
RULES = {"gt": "above {}", "ge": "{} or more", "le": "at most {}"}


def manual(page="your-own-network.md"):
    return (ROOT / "docs/reference" / page).read_text(encoding="utf-8")


def column_table(model):
    rows = ["| Name | If left out | Range | Meaning |", "|---|---|---|---|"]
    for name, field in model.model_fields.items():
        if model is not Element and issubclass(model, Element) and name in Element.model_fields:
            continue
        default = "required" if field.is_required() else DEFAULTS.get(type(field.default), "none").format(field.default)
        if (model, name) == (Settings, "name"):
            default = "the folder's name"
        rules = [
            text.format(getattr(rule, key))
            for rule in field.metadata
            for key, text in RULES.items()
            if hasattr(rule, key)
        ]
        rows.append(f"| `{name}` | {default} | {', '.join(rules)} | {field.description} |")
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize("model", HEADING_OF)
def test_column_tables_match_the_schema(model):
    (section,) = (text for text in manual().split("\n### ") if text.startswith(HEADING_OF[model]))
    assert f"\n\n{column_table(model)}\n" in section + "\n", column_table(model)


def test_every_limit_and_plan_key_is_stated():
    for name in (name for name in vars(limits) if name.startswith("MAX_")):
        assert f"| {getattr(limits, name):,.0f} |" in manual(), name
    for field in fields(Plan):
        assert f"`{field.name}`" in manual("plans.md")
