"""The manual's tables are the schema's. After a change to the schema, paste in the table that the failure shows."""

from dataclasses import fields

import pytest

from gtep_problem import Plan
from gtep_problem.case import TABLES, Budgets, Period, Settings
from gtep_problem.io import limits
from gtep_problem.io.matpower.recipe import Recipe
from tests.cases.helpers import ROOT

MODELS = [Settings, Budgets, *TABLES.values(), Period]
RULES = {"gt": "above {}", "ge": "{} or more", "le": "at most {}"}


def manual():
    return (ROOT / "docs" / "your-own-network.md").read_text(encoding="utf-8")


def column_table(model):
    rows = ["| Name | If left out | Range | Meaning |", "|---|---|---|---|"]
    for name, field in model.model_fields.items():
        default = (
            "required" if field.is_required() else f"{field.default:g}" if type(field.default) is float else "none"
        )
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


@pytest.mark.parametrize("model", MODELS)
def test_column_tables_match_the_schema(model):
    assert f"\n\n{column_table(model)}\n" in manual(), column_table(model)


def test_every_limit_and_plan_key_is_stated():
    for name in (name for name in vars(limits) if name.startswith("MAX_")):
        assert f"| {getattr(limits, name):,.0f} |" in manual(), name
    for field in fields(Plan):
        assert f"`{field.name}`" in manual()


def test_every_import_option_is_stated_with_its_default():
    for field in fields(Recipe):
        flag = "--no-candidates" if field.name == "candidates" else f"--{field.name.replace('_', '-')}"
        assert f"`{flag}`" + (f" ({field.default:g})" if type(field.default) is float else "") in manual()
