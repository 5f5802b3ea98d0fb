import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypower.api import case30
from scipy.io import savemat
from scipy.sparse import eye_array

from gtep_problem import InputError
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.formats.matpower import mat_file
from tests.cases.helpers import refusal
from tests.cases.networks import NETWORKS, as_text


def import_mat(tmp_path, variables, **options):
    savemat(tmp_path / "network.mat", variables, **options)
    return import_case(tmp_path / "network.mat", Recipe(candidates=False))


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize(
    "variables",
    [
        {"mpc": case30()},
        case30(),
        {"results": case30() | {"success": 1, "order": {"ext": {"bus": 1}}}, "title": "x", "options": {"tol": 1}},
        {"mpc": case30() | {"baseMVA": np.uint8(100), "branch": case30()["branch"] + 0j}, "other": {"bus": 1}},
        {"mpc": case30() | {"bus_name": np.array(["a", "bc"], dtype=object)}, "Ybus": eye_array(3).tocsc()},
    ],
    ids=["MATLAB", "PYPOWER", "a solved case", "other number types", "cells and sparse"],
)
def test_a_mat_file_is_the_case_of_its_text(tmp_path, variables, compress):
    (tmp_path / "network.m").write_text(as_text(case30()))
    expected = import_case(tmp_path / "network.m", Recipe(candidates=False)).case
    assert import_mat(tmp_path, variables, do_compression=compress).case == expected


def test_pandapowers_marks_for_nothing_stated_are_read_as_such(tmp_path):
    """The rows are laid out as pandapower 3 writes them for a power flow."""
    network = {
        "baseMVA": 10.0,
        "bus": [[1, 3, 0, 0, 0, 0, 1, 1, 0, 110, 1, 2, 0], [2, 1, 5, 1, 0, 0, 1, 1, 0, 20, 1, 2, 0]],
        "gen": [[1, 0, 0, 0, 0, 1, np.nan, 1, 1e9, -1e9]],
        "branch": [[1, 2, 0.001, 0.04, 0, 100, 0, 0, 0.8, 150, 1, -360, 360]],
        "branch_g": [0.0064],
        "svc": np.zeros((0, 11)),
        "internal": {"Ybus": []},
    }
    imported = import_mat(tmp_path, {"mpc": network})
    (unit,), (line,), buses = imported.case.units, imported.case.ac_lines, imported.case.buses
    assert (unit.p_max_mw, unit.q_min_mvar, unit.q_max_mvar, line.rating_mva) == (None,) * 4
    assert [(bus.v_min_pu, bus.v_max_pu) for bus in buses] == [(0.9, 1.1)] * 2
    assert [bus.shunt_mw for bus in buses] == pytest.approx([0.05, 0.032])
    assert "to_json" in imported.notes[0] and not any("left out" in note for note in imported.notes)

    network["bus"][0][11:] = 1.02 + 1e-10, 1.02 - 1e-10
    assert import_mat(tmp_path, {"mpc": network}).case.reference_voltage_pu == 1.02


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"x": 1}, "it has no mpc.bus"),
        ({"one": case30(), "two": case30()}, "several cases ('one', 'two')"),
        ({"mpc": case30() | {"gen": "text"}}, "mpc.gen: it is no full matrix of numbers"),
        ({"mpc": case30() | {"bus": case30()["bus"] * 1j}}, "mpc.bus: it holds complex numbers"),
        ({"mpc": case30() | {"gen": case30()["gen"] * 2}}, "\n  row 3 of mpc.gen, GEN_BUS: unknown bus 44"),
    ],
)
def test_faults_name_the_table(tmp_path, variables, message):
    assert message in refusal(import_mat, tmp_path, variables)


@pytest.mark.parametrize(
    ("content", "advice"),
    [(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "mat73"), (b"# Created by Octave", "-v7"), (b"", "-v7")],
)
def test_other_formats_get_advice(tmp_path, content, advice):
    (tmp_path / "network.mat").write_bytes(content)
    assert advice in refusal(import_case, tmp_path / "network.mat")


def test_the_limit_holds_for_all_that_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(mat_file, "MAX_FILE_BYTES", 100_000)
    variables = {"mpc": case30(), "a": np.zeros(8000)}
    assert len(import_mat(tmp_path, variables, do_compression=True).case.buses) == 30
    message = refusal(import_mat, tmp_path, variables | {"b": np.zeros(8000)}, do_compression=True)
    assert "unpacks to more than the limit of 100,000 bytes" in message


@settings(max_examples=150)
@given(st.integers(128, 1000), st.binary(max_size=4), st.integers(0, 40), st.booleans())
def test_a_damaged_file_imports_or_is_refused_but_never_crashes(tmp_path_factory, start, junk, n_cut, compress):
    data = (NETWORKS / "two_bus.mat").read_bytes()
    body = (data[:start] + junk + data[start + len(junk) :])[128 : len(data) - n_cut * (n_cut < 9)]
    if compress:
        body = struct.pack("<II", 15, len(zlib.compress(body))) + zlib.compress(body)
    path = tmp_path_factory.getbasetemp() / "damaged.mat"
    path.write_bytes(data[:128] + body)
    try:
        assert import_case(path).case.buses
    except InputError as error:
        assert "damaged" in str(error)
