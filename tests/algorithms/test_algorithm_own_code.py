"""Stored runs stay valid only for as long as our code gives their numbers. version1_runs.json is from release 0.1.0."""

import json
import pkgutil
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from gtep_bench.algorithms import adapters, resolve, shipped
from gtep_bench.algorithms.registry import own_code
from tests.algorithms.helpers import recorded_run

RELEASED = json.loads(Path(__file__).with_name("version1_runs.json").read_text(encoding="utf-8"))
# Those that give other numbers on purpose, and so have another hash.
CHANGED_SINCE = ("CMAES",)


def test_each_row_vouches_for_the_code_as_it_is():
    found = [each for home in (adapters, shipped) for each in pkgutil.iter_modules(home.__path__, f"{home.__name__}.")]
    digests = {each.name: own_code.code_digest(each.name) for each in found}
    outdated = [earlier for digest, earlier in own_code.SAME_NUMBERS.items() if digest not in digests.values()]
    unlisted = {name: digest for name, digest in digests.items() if digest not in own_code.SAME_NUMBERS}
    assert not outdated, f"Renew these rows if every number stays, or else delete them. The digests are {unlisted}"


@pytest.mark.parametrize("name", RELEASED["algorithms"])
def test_the_released_hash_means_the_released_numbers(name):
    released = RELEASED["algorithms"][name]
    if any(version(library) != then for library, then in RELEASED["versions"].items()):
        pytest.skip("the record is of other versions of the libraries")
    is_vouched_for = resolve(name).source_hash == released["source_hash"]
    checksums = []
    for budget in ({"evaluations": 205}, {"iterations": 6}):
        vectors = np.ravel(recorded_run(name, **budget)[1].vectors)
        checksums.append(vectors @ np.sqrt(np.arange(1, vectors.size + 1)))
    assert is_vouched_for or name in CHANGED_SINCE
    assert not is_vouched_for or checksums == pytest.approx(released["checksums"], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "old", "new", "is_stale"),
    [
        ("RPO", "generator.integers(", "generator.choice(", True),
        ("GA", "class EqualVectors", "TOLERANCE = 1\nclass EqualVectors", True),
        ("random", "default_rng(", "RandomState(", True),
        ("RPO", '"""Red Panda', '"""The Red Panda', False),
        ("RPO", "from gtep_bench.algorithms import register", "from gtep_bench import register  # moved", False),
    ],
    ids=["algorithm", "helper", "adapter", "docstring", "import"],
)
def test_an_edit_in_a_clone_changes_the_hash_if_it_is_to_code(monkeypatch, request, name, old, new, is_stale):
    before, read, edited = resolve(name).source_hash, own_code.inspect.getsource, []

    def read_edited(module):
        edited.append(old in read(module))
        return read(module).replace(old, new)

    monkeypatch.setattr(own_code.inspect, "getsource", read_edited)
    own_code.code_digest.cache_clear()
    request.addfinalizer(own_code.code_digest.cache_clear)
    assert (resolve(name).source_hash != before) == is_stale
    assert any(edited)
