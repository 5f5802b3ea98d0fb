"""The suite is frozen, and its instances have the properties for which they were chosen."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gtep_bench import InputError, best_known, load_suite, lower_bound
from gtep_bench.studies.definition.suite import STANDARD
from gtep_problem.case import TABLES

FROZEN = json.loads((Path(__file__).parent / "version1_suite" / "standard.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def suite():
    return {each.name: each for each in load_suite("Standard")}


def test_its_names_and_settings_never_change():
    assert list(STANDARD.instances) == list(FROZEN)
    frozen = {"evaluations": 30_000, "population": 80, "seed": 1, "runs": 30, "placement": "shuffled"}
    assert replace(STANDARD, **frozen) == STANDARD


@pytest.mark.parametrize("name", FROZEN)
def test_an_instance_keeps_its_fingerprint_and_its_vectors_their_fitness(suite, name):
    problem, frozen = suite[name].problem, FROZEN[name]
    advice = "a change to an instance needs a new suite name"
    # The case's name is part of each seed.
    assert (problem.fingerprint, problem.case.name) == (frozen["fingerprint"], frozen["case_name"]), advice
    vectors = [np.arange(1, frozen["n_var"] + 1) * np.sqrt(int(step) + 0.5) % 1 for step in frozen["fitness"]]
    assert problem.evaluate(vectors).fitness == pytest.approx(list(frozen["fitness"].values()), rel=1e-6), advice


def test_the_kinds_of_instance(suite):
    problems = [each.problem for each in suite.values()]
    topologies = {frozenset((line.from_bus, line.to_bus) for line in each.case.ac_lines) for each in problems}
    assert len(problems) == 12 and len(topologies) == 9
    assert sum(each.is_discrete.any() for each in problems) == 6
    assert sum(any(each.case.outages) for each in problems) == 2
    assert max(len(each.case.buses) for each in problems) == 500
    assert all(each.best_known.lower_bound_usd <= each.best_known.annual_cost_usd for each in suite.values())


@pytest.mark.parametrize("name", ["island-cables", "rts24-wind"])
def test_the_bound_without_hvdc_proves_that_it_saves_5_percent(suite, name):
    without = best_known(suite[name].problem.case, hvdc="none")
    assert suite[name].best_known.annual_cost_usd < 0.95 * without.lower_bound_usd


# The manual says why the paper's large instance is in the suite all the same.
@pytest.mark.parametrize("name", [name for name in FROZEN if name != "ieee118-120"])
def test_building_nothing_is_infeasible(suite, name):
    case = suite[name].problem.case
    existing = {
        table: tuple(row for row in getattr(case, table) if row.status == "existing")
        for table in TABLES.keys() - {"buses"}
    }
    assert lower_bound(case.model_copy(update=existing | {"outages": ()})) == np.inf


def test_an_unknown_suite_is_refused():
    with pytest.raises(InputError, match="did you mean 'standard'"):
        load_suite("standrad")
