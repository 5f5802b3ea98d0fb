"""Files of runs come from strangers: a damaged one is refused in one line, and a good one is not."""

import copy
import gzip
import json
import math
import re
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_bench import InputError, load_case, load_study, report_study, save_case
from gtep_bench.reports.rendering.escape import printable
from gtep_bench.studies.storage.archive import archive_path
from gtep_bench.studies.storage.packed_runs import PackedRun
from gtep_bench.studies.storage.runs_file import MAX_SERIES, read_runs_file
from gtep_bench.studies.storage.thinning import thinned
from tests.studies.helpers import ROOT, small_study

COST, VIOLATION = 1, 2  # in a step of a history
IMPORT = ("compare", "--suite=standard", "--only=ieee6-60", "--algorithms=random", "--runs=2", "--out=out", "--import")
CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Edited:
    """The archive's runs of DE on ieee6-60, in a shuffled box, as an earlier release exported them."""

    def __init__(self):
        self.file = json.loads(gzip.decompress(archive_path("standard", "ieee6-60").read_bytes()))
        self.file["series"] = [each for each in self.file["series"] if each["algorithm"] == "DE"]
        self.series = self.file["series"][0]
        self.best = self.series["best"]
        self.run = self.series["runs"][self.best["run"] - 1]
        self.other = next(run for run in self.series["runs"] if run is not self.run)

    def save(self, path):
        path.write_bytes(gzip.compress(json.dumps(self.file, separators=(",", ":")).encode(), compresslevel=6))
        return path

    def scale_costs(self, run, factor):
        for step in run["history"]:
            step[COST] *= factor
        run["annual_cost_usd"] = run["history"][-1][COST]

    def end_on(self, run, violation, feasible):
        run["history"] = [[1, run["annual_cost_usd"], violation, feasible]]
        run.update(violation=violation, feasible=feasible, evaluations_to_convergence=None)


FAULTS = {
    "newer than this release": lambda e: e.file.update(format_version=2),
    "not a whole file of runs": lambda e: e.file.pop("kind"),
    "one budget": lambda e: e.file["settings"].update(evaluations=None),
    "must have one budget": lambda e: e.file["settings"].update(iterations=5),
    "must be listed once": lambda e: e.file["algorithms"].clear(),
    "series 'DE' on 'ieee6-60' twice": lambda e: e.file["series"].append(e.series),
    "series: 2,001 entries": lambda e: e.file.update(series=[{}] * (MAX_SERIES + 1)),
    "algorithms, entry 1: is longer than": lambda e: e.file["algorithms"][0].update(notes=["x" * 200_000]),
    "must be one line": lambda e: e.series.update(algorithm="a\nb"),
    r"placement: .*'\\x1b\[31m": lambda e: e.series.update(placement="\x1b[31mshuffled"),
    r"sizes, \\x1b\\n": lambda e: e.best.update(sizes={"\x1b\n": "large"}),
    "two runs of one number": lambda e: e.other.update(run=e.run["run"]),
    "two runs of one seed": lambda e: e.other.update(e.run | {"run": e.other["run"]}),
    "more evaluations than the budget": lambda e: e.run.update(evaluations=30_001),
    "did not spend the budget": lambda e: e.run.update(evaluations=e.run["history"][-1][0]),
    "runs, entry 1: its result is not": lambda e: e.other.update(annual_cost_usd=1.0),
    "entry 1, annual_cost_usd": lambda e: e.other.update(annual_cost_usd=math.nan),
    "no history": lambda e: e.other.update(history=[]),
    "out of order": lambda e: e.other["history"].insert(0, e.other["history"][0]),
    "gets worse at evaluation": lambda e: e.other["history"][-2].__setitem__(COST, 0.99 * e.other["annual_cost_usd"]),
    "gets worse": lambda e: e.other["history"][-2].__setitem__(slice(VIOLATION, None), [1.0, False]),
    "converges after its last gain": lambda e: e.other.update(evaluations_to_convergence=40_000),
    "violation of 55 is marked feasible": lambda e: e.end_on(e.other, 55.0, True),
    "marked infeasible": lambda e: e.end_on(e.other, 0.0, False),
    "lacks the vector of its best run": lambda e: e.series.update(best=None),
    "lacks the vector of its best run, 1": lambda e: e.scale_costs(e.other, 0.9),
    "must be 108 numbers": lambda e: e.best["x"].pop(),
    "from 0 to 1": lambda e: e.best["x"].__setitem__(0, 1e300),
    r"costs 8,40\d,\d+ \$/year, and the file says 8,32": lambda e: e.scale_costs(e.run, 0.99),
    "and the file says that it is feasible": lambda e: e.best.update(x=[0.0] * 108),
    "and the file says 0.5": lambda e: [e.end_on(run, 0.5 + (run is not e.run), False) for run in e.series["runs"]],
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_damaged_file_is_refused_in_one_line_and_nothing_is_written(gtep, tmp_path, reason):
    edited = Edited()
    FAULTS[reason](edited)
    status, printed = gtep(*IMPORT, edited.save(tmp_path / "runs.json.gz"))
    assert status == 2 and re.fullmatch(f"(gtep: compiling.*\n)?Error: .*runs.json.gz: .*{reason}.*\n", printed)
    assert not CONTROL.search(printed) and not (tmp_path / "out").exists()


def test_last_digits_may_differ_and_the_plan_that_is_shown_comes_from_the_vector(gtep, tmp_path, no_figures):
    edited = Edited()
    sizes = copy.copy(edited.best["sizes"])
    edited.scale_costs(edited.run, 1 - 1e-9)
    edited.best.update(x=[value * (1 - 1e-9) for value in edited.best["x"]], sizes={"castle": 1.0}, indicators={})
    assert gtep(*IMPORT, edited.save(tmp_path / "ada.json.gz"))[0] == 0
    kept = read_runs_file(next(tmp_path.glob("out/inputs/*/ada.json.gz"))).series[0].best
    assert kept.sizes == pytest.approx(sizes, rel=1e-5) and "atic_usd" in kept.indicators


def test_of_two_series_on_the_same_data_one_is_taken_with_a_note(gtep, tmp_path, no_figures):
    edited = Edited()
    edited.file["series"].insert(0, edited.series | {"instance": "again", "runs": [edited.run]})
    status, printed = gtep(*IMPORT, edited.save(tmp_path / "ada.json.gz"))
    assert status == 0 and "of 2 series on the same data, 'DE' on 'ieee6-60' is taken" in printed
    assert (load_study(tmp_path / "out").runs["origin"] == "import").sum() == 2


def test_no_control_character_of_a_file_reaches_the_terminal(gtep, tmp_path, no_figures):
    edited, escape = Edited(), "\x1b]0;runs\x07\x9b31m\r"
    for entry in edited.file["algorithms"]:
        entry.update(name=escape, implementation=escape, notes=[escape], parameters={escape: escape})
    edited.other.update(status="failed", message=escape)
    first = gtep(*IMPORT, edited.save(tmp_path / "ada.json.gz"))
    second = gtep(*IMPORT, Edited().save(tmp_path / "ada.json.gz"))
    assert (first[0], second[0]) == (0, 2) and "]0;runs" in first[1] and r"\x1b]0;runs" in second[1]
    assert not CONTROL.search(first[1] + second[1])


def test_no_control_character_of_a_case_or_a_study_file_reaches_the_terminal(gtep, tmp_path):
    save_case(load_case("garver6").model_copy(update={"notes": ("\x1b[31mred",)}), tmp_path / "case")
    (tmp_path / "study.toml").write_text('"\\u001b[31mred" = 1\n')
    for _, printed in (gtep("validate", "case"), gtep("compare", "study.toml")):
        assert r"\x1b[31mred" in printed and not CONTROL.search(printed)


@given(st.text())
def test_printable_text_has_no_control_character_and_is_otherwise_the_same(text):
    assert not CONTROL.search(printable(text)) and (printable(text) == text or not text.isprintable())


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (b" " * 30_000_000, "unpacks to more than the limit"),
        (b'{"kind":"gtep-bench runs","series":[' + b"{}," * 1_000_000 + b"{}]}", "more values than the limit"),
        (b"[" * 100_000, "not a whole file"),
        (b'{"kind":"gtep-bench runs","versions":"\\ud800"}', "not a whole file"),
    ],
    ids=["spaces", "a million series", "nesting", "half a letter"],
)
def test_a_small_file_cannot_take_much_memory(tmp_path, text, reason):
    (tmp_path / "runs.gz").write_bytes(gzip.compress(text))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=reason):
            read_runs_file(tmp_path / "runs.gz")
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_a_cut_file_is_refused(tmp_path):
    (tmp_path / "cut.gz").write_bytes(archive_path("standard", "garver6").read_bytes()[:999])
    with pytest.raises(InputError, match="cut short"):
        read_runs_file(tmp_path / "cut.gz")


def test_the_sample_of_format_1_opens():
    assert read_runs_file(ROOT / "tests" / "studies" / "version1_suite" / "runs.json.gz").series[0].runs


@given(st.floats(-1e9, 1e9), st.floats(1e-3, 1e6), st.lists(st.floats(0, 1e-5), max_size=20), st.integers(0, 21))
def test_a_true_history_passes_however_its_steps_are_rounded(cost_usd, violation, gains, n_infeasible):
    history = []
    for step, gain in enumerate([0, *gains]):
        cost_usd, violation = cost_usd - gain * abs(cost_usd), violation * (1 - gain)
        history.append((2**step, cost_usd, *((violation, False) if step < n_infeasible else (1e-5, True))))
    result = dict(zip(["evaluations", "annual_cost_usd", "violation", "feasible"], history[-1], strict=True))
    assert PackedRun(status="ok", run=1, seed=1, history=thinned(history), **result).history[-1] == history[-1]


@pytest.mark.parametrize("placement", ["mirrored", "shuffled"])
def test_infeasible_runs_of_any_placement_and_a_budget_in_iterations_are_imported(tmp_path, no_processes, placement):
    keys = {"peak_mw": 80, "placement": placement, "evaluations": None, "iterations": 2}
    theirs = small_study(tmp_path / "theirs", algorithms=["DE"], **keys).runs
    report_study(tmp_path / "theirs", export=tmp_path / "ada.json", quiet=True)
    ours = small_study(tmp_path / "ours", imports=tmp_path / "ada.json", **keys).runs
    assert not theirs["feasible"].any() and list(ours["violation"][2:]) == list(theirs["violation"])


def test_an_export_needs_the_best_runs_plan(tmp_path, no_processes):
    small_study(tmp_path)
    for plan in tmp_path.glob("runs/*/*/*.plan.json"):
        plan.unlink()
    with pytest.raises(InputError, match="the plan of a best run, is missing"):
        report_study(tmp_path, export=tmp_path / "ada.json", quiet=True)
