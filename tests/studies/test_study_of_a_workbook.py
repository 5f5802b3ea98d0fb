import pytest

from gtep_bench import InputWarning, load_case, run_study, save_case
from tests.studies.helpers import numbers, small_study


def test_the_study_keeps_the_case_and_the_note_on_its_weights(tmp_path, no_processes):
    save_case(load_case("garver6").model_copy(update={"weights": (61_320.0,)}), tmp_path / "week.xlsx")
    with pytest.warns(InputWarning, match="61,320 hours"):
        first = small_study(tmp_path / "out", case=tmp_path / "week.xlsx", runs=1)
    assert "61,320 hours" in (tmp_path / "out" / "instance-notes.txt").read_text()
    (tmp_path / "week.xlsx").unlink()
    with pytest.warns(InputWarning, match="61,320 hours"):
        again = run_study(tmp_path / "out" / "repeat.toml", out=tmp_path / "out", quiet=True)
    assert numbers(again).equals(numbers(first)) and len(no_processes) == 1
