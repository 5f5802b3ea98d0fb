from gtep_bench import load_study, run_study
from tools.kept_runs import pack, unpack

KEYS = {"algorithms": ["TLBO"], "iterations": 30, "population": 10, "jobs": 1, "quiet": True}


def cost_at(frames, evaluations):
    history = frames.history
    return history[history["evaluation"] <= evaluations].groupby("run")["annual_cost_usd"].last().tolist()


def test_a_restored_study_has_the_same_results_and_resumes(tmp_path):
    made = run_study(runs=3, out=tmp_path / "made", **KEYS)
    pack(tmp_path / "made", tmp_path / "kept")
    unpack(tmp_path / "kept", tmp_path / "restored")
    restored = load_study(tmp_path / "restored")
    assert restored.runs.drop(columns="plan").equals(made.runs.drop(columns="plan"))
    assert cost_at(restored, 310) == cost_at(made, 310)
    resumed = run_study(runs=4, out=tmp_path / "restored", **KEYS)
    assert resumed.runs["seconds"].tolist()[:3] == made.runs["seconds"].tolist()
    assert len(resumed.runs) == 4
