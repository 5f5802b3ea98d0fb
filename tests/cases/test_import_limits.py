"""The case holds the limits that the file states on its lines."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_problem.io.cases.format_version import format_version
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from tests.cases.helpers import by_name, import_text, refusal
from tests.cases.networks import NETWORKS

BUSES = """\
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 0 0 0 1 1 0 230 1 1.1 0.9; 3 1 0 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 100 -100 1 100 1 200 0];
mpc.gencost = [2 0 0 2 20 0];
"""
OFFER_COLUMNS = "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax construction_cost"


def row(ends="1 2", rates="60 0 0", shift=0, status=1, angles="-360 360"):
    return f"{ends} 0 0.1 0 {rates} 0 {shift} {status} {angles}"


def network(branches, offers=(), further_columns=""):
    text = f"{BUSES}mpc.branch = [{'; '.join(branches)}];\n"
    return text + f"%column_names% {OFFER_COLUMNS} {further_columns}\nmpc.ne_branch = [{'; '.join(offers)}];\n"


def existing_and_offered(tmp_path, **cells):
    return import_text(tmp_path, network([row(**cells)], [f"{row(**cells)} 7"])).case.ac_lines


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        ("-15 20", (-15, 20)),
        ("0 0", (None, None)),
        ("-360 360", (None, None)),
        ("-Inf 999", (None, None)),
        ("NaN NaN", (None, None)),
        ("-360 30", (None, 30)),
        ("0 30", (0, 30)),
        ("-30 0", (-30, 0)),
        ("0 360", (0, None)),
    ],
)
def test_angle_limits_are_those_of_matpowers_manual(tmp_path, angles, expected):
    for line in existing_and_offered(tmp_path, angles=angles):
        assert (line.angle_min_deg, line.angle_max_deg) == expected


@given(st.sampled_from([60, 150, 180, 330, -150]), st.integers(-1, 1), st.integers(-29, -1), st.integers(1, 29))
def test_angle_limits_turn_with_a_vector_group_that_is_taken_out(tmp_path_factory, shift, turns, low, high):
    unloaded = shift + 360 * turns if abs(shift + 360 * turns) <= 330 else shift
    rows = [row(shift=shift, angles=f"{unloaded + low} {unloaded + high}"), row("2 3", shift=150)]
    imported = import_text(tmp_path_factory.getbasetemp(), network(rows), candidates=False)
    assert [(line.shift_deg, line.angle_min_deg, line.angle_max_deg) for line in imported.case.ac_lines] == [
        (0, low, high),
        (0, None, None),
    ]
    assert not any("angle limits" in note for note in imported.notes)


def test_angle_limits_that_forget_the_shift_get_a_note(tmp_path):
    imported = import_text(tmp_path, network([row(shift=150, angles="-30 30")]))
    assert (imported.case.ac_lines[0].angle_min_deg, imported.case.ac_lines[0].angle_max_deg) == (-180, -120)
    assert any("angle limits of AT1 do not admit" in note for note in imported.notes)


@pytest.mark.parametrize(
    ("rates", "emergency_mva"),
    [
        ("60 80 110", 110),
        ("60 80 0", 80),
        ("60 80 NaN", 80),
        ("60 0 50", 50),
        ("60 80 60", None),
        ("60 0 0", None),
        ("0 0 110", 110),
        ("0 0 Inf", None),
        ("60 0 Inf", 180),  # twice the load
    ],
)
def test_the_emergency_rating_is_rate_c_or_else_rate_b(tmp_path, rates, emergency_mva):
    assert [line.emergency_mva for line in existing_and_offered(tmp_path, rates=rates)] == [emergency_mva] * 2


def test_limits_that_state_nothing_keep_the_hash_and_the_format(tmp_path):
    text = network([row(rates="60 60 60", angles="0 0")])
    case, released = import_text(tmp_path, text).case, import_text(tmp_path, text, line_limits=False).case
    assert case == released and format_version(case) == 1


@pytest.mark.parametrize(
    ("rates", "currents", "expected", "is_noted"),
    [
        ("0 0 0", "50 0", ("current", 50, None), False),
        ("0 0 0", "50 70", ("current", 50, 70), False),
        ("60 0 90", "50 0", ("current", 50, None), True),
        ("60 0 90", "60 0", ("power", 60, 90), True),
        ("60 0 0", "0 0", ("power", 60, None), False),
    ],
)
def test_powermodels_current_ratings(tmp_path, rates, currents, expected, is_noted):
    names = "c_rating_a c_rating_c"
    text = network([row(rates=rates)], [f"{row(rates=rates)} 7 {currents}"], names)
    imported = import_text(tmp_path, f"{text}%column_names% {names}\nmpc.branch_currents = {{{currents}}};")
    assert [(line.limit, line.rating_mva, line.emergency_mva) for line in imported.case.ac_lines] == [expected] * 2
    assert [note for note in imported.notes if re.search("C_RATING|branch_currents|no limit", note)] == [
        "left out: the higher of the ratings on power and on current (RATE_A, C_RATING_A) of AT1, N1; "
        "where they are equal, RATE_A holds"
    ] * is_noted


def test_pandapowers_ratings_limit_the_current():
    line, twin = import_case(NETWORKS / "current_limit.mat").case.ac_lines
    assert (line.limit, twin.limit, line.rating_mva) == ("current", "current", pytest.approx(3**0.5 * 110 * 0.3))
    assert import_case(NETWORKS / "current_limit.mat", Recipe(line_limits=False)).case.ac_lines[0].limit == "power"


def test_a_candidate_replaces_the_line_between_its_buses(tmp_path):
    branches = [row(status=0), row(), row("2 3"), row("3 2")]
    offers = [f"{row(ends)} 7 {flag}" for ends, flag in (("2 1", 1), ("1 2", 0), ("1 3", 1), ("3 2", 1))]
    imported = import_text(tmp_path, network(branches, offers, "replace"))
    assert [line.replaces for line in imported.case.ac_lines[3:]] == ["AT2", None, None, "AT3"]
    assert re.search("N3 replace nothing.*\n.*parallel lines .N4 replaces AT3", "\n".join(imported.notes))


def test_a_twin_has_the_limits_of_its_line(tmp_path):
    twin = by_name(import_text(tmp_path, network([row(rates="60 0 90", angles="-15 20")])).case.ac_lines)["A1"]
    assert (twin.emergency_mva, twin.angle_min_deg, twin.angle_max_deg) == (90, -15, 20)


def test_leaving_the_limits_out_gives_the_case_without_them_and_a_note(tmp_path):
    plain = import_text(tmp_path, network([row()], [f"{row()} 7"])).case
    text = network([row(rates="60 0 90", angles="-15 20")], [f"{row(angles='0 9')} 7 1 50"], "replace c_rating_a")
    imported = import_text(tmp_path, text, line_limits=False)
    assert imported.case.content_hash() == plain.content_hash()
    assert (
        "left out by --no-line-limits: the angle limits of 2, the emergency ratings of 1, the current limits of 1, "
        "the replacements of 1 of the 2 lines"
    ) in imported.notes


@pytest.mark.parametrize(
    ("cells", "message"),
    [({"angles": "30 -30"}, "ANGMIN: 30 is above"), ({"rates": "60 -5 0"}, "RATE_B or RATE_C: must be above 0")],
)
def test_a_faulty_limit_names_its_row(tmp_path, cells, message):
    assert f"(row 1 of mpc.branch), {message}" in refusal(import_text, tmp_path, network([row(**cells)]))
