"""The reader of formulas and statements. Expected values are MATLAB's rules by hand, or NumPy's."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gtep_problem import InputError
from gtep_problem.io.formats.matpower import matrices, statements
from gtep_problem.io.formats.matpower.arithmetic import evaluate
from gtep_problem.io.formats.matpower.matrices import Calculator, FormulaError
from gtep_problem.io.formats.matpower.parser import parse_matpower
from tests.cases.helpers import refusal, write_network

A = np.array([[1.0, 2, 3], [4, 5, 6]])
PLAIN = """\
function mpc = plain
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.05 0.95; 2 1 50 10 0 0 1 1 0 230 1 1.05 0.95];
mpc.gen = [1 0 0 100 -100 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 200 0 0 0 0 1];
"""


def value_of(formula):
    return evaluate(formula, {"A": A.copy(), "s.x": np.array([[7.0]])}, Calculator())


def loads_after(tmp_path, statements):
    return [bus["PD"] for bus in parse_matpower(write_network(tmp_path, PLAIN + statements)).rows("bus")]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 64),
        ("-2^-2", -0.25),
        ("8/4/2 - 1 - 1", -1),
        ("1 + 2*3 > 6 & ~0", 1),
        ("1 | 0 & 0", 1),
        ("1d2 + .5e1 + 2.", 107),
        ("1./4 + 2.^2", 4.25),
        ("round(2.5) + round(-0.5)", 2),
        ("135/sqrt(3)", 135 / 3**0.5),
        ("sin(acos(0.8)) * s.x", 4.2),
        ("1/0", math.inf),
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2, 1-2, 1 -2*3 (4)]", [[-1, -1, 1, -6, 4]]),
        ("[s.x (1) (2 -1)]", [[7, 1, 1]]),
        ("[1 2\n3 4;]'", [[1, 3], [2, 4]]),
        ("1:2+1", [[1, 2, 3]]),
        ("5:-2:0", [[5, 3, 1]]),
        ("0:0.1:0.3", [[0, 0.1, 0.2, 0.3]]),
        ("A(end, end-1)", 5),
        ("A(end) + A(2)", 10),
        ("A(1, min(end, 9))", 3),
        ("A(:)'", [[1, 4, 2, 5, 3, 6]]),
        ("A(:, [3 1])", [[3, 1], [6, 4]]),
        ("A(A(:, 1) > 1, 2:3)", [[5, 6]]),
        ("A(A > 2)", [[4], [5], [3], [6]]),
        ("find(A(1, :) ~= 2)", [[1, 3]]),
        ("[sum(A) sum(A(1, :)) max(A(:)) size(A) length(A) numel(A)]", [[5, 7, 9, 6, 6, 2, 3, 3, 6]]),
        ("A * A'", [[14, 32], [32, 77]]),
        ("[A ./ [1; 2]; zeros(1, 2) ones(1)]", [[1, 2, 3], [2, 2.5, 3], [0, 0, 1]]),
    ],
)
def test_formulas_have_matlabs_values(formula, expected):
    assert value_of(formula).astype(float) == pytest.approx(np.atleast_2d(expected))


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("system(1)", "'system' is neither set above nor a function"),
        ("__import__", "out of place"),
        ("2i", "'i' is out of place"),
        ("[1.2.3]", "out of place"),
        ("1 +", "ends too early"),
        ("A(3, 1)", "subscript 3 is beyond the last, 2"),
        ("A(0.5)", "whole number"),
        ("1 / A", "write './'"),
        ("A + A'", "do not fit"),
        ("[1 2; 3]", "differ in length"),
        ("1:Inf", "finite"),
        ("(" * 33 + "1" + ")" * 33, "deeper than the limit of 32"),
        ("-" * 5000 + "1", "deeper than the limit of 32"),
        ("1:1e12", "more than the limit of 12,000,000 values"),
        ("zeros(1e6, 1e6)", "more than the limit of 12,000,000 values"),
        ("(1:1e4)' + (1:1e4)", "more than the limit of 12,000,000 values"),
        ("A(ones(1, 1e4), ones(1, 1e4))", "more than the limit of 12,000,000 values"),
    ],
    ids=lambda text: text[:20],
)
def test_what_has_no_value_says_why(formula, cause):
    with pytest.raises(FormulaError) as caught:
        value_of(formula)
    assert cause in str(caught.value)


def test_the_deepest_nesting_allowed_fits_pythons_stack():
    assert value_of("1||1&&1|1&1<1+1*1^abs(" * 32 + "1" + ")" * 32) == 1


def combined(parts):
    """A formula with as few brackets as MATLAB's precedence needs, its level, and its value."""
    (left, left_level, a), operator, space, (right, right_level, b) = parts
    level = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}[operator]
    left, right = (left if left_level >= level else f"({left})"), (right if right_level > level else f"({right})")
    with np.errstate(all="ignore"):
        value = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}[operator](a, b)
    return f"{left}{space}{operator}{space}{right}", level, value


FORMULAS = st.recursive(
    st.floats(0.25, 9).map(lambda number: (repr(number), 5, np.float64(number))),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/^"), st.sampled_from(["", " "]), inner).map(combined)
        | inner.map(lambda part: (f"-{part[0]}" if part[1] >= 3 else f"-({part[0]})", 3, -part[2]))
    ),
    max_leaves=10,
)


@settings(max_examples=100)
@given(st.lists(FORMULAS, min_size=1, max_size=3))
def test_random_formulas_in_a_row_have_numpys_values(row):
    expected = np.array([[value for _, _, value in row]])
    assume(np.isfinite(expected).all())
    assert value_of(f"[{' '.join(text for text, _, _ in row)}]") == pytest.approx(expected, rel=1e-9)


@given(*[st.lists(st.integers(0, 1), min_size=1, max_size=2, unique=True)] * 2, st.integers(-9, 9))
def test_assigning_a_block_agrees_with_numpy(tmp_path_factory, rows, columns, factor):
    block = f"mpc.bus({[row + 1 for row in rows]}, {[column + 3 for column in columns]})"
    path = write_network(tmp_path_factory.mktemp("block"), f"{PLAIN}{block} = {block} * {factor} + 1;")
    expected = np.array([[0, 0], [50, 10]])
    expected[np.ix_(rows, columns)] = expected[np.ix_(rows, columns)] * factor + 1
    assert [[bus["PD"], bus["QD"]] for bus in parse_matpower(path).rows("bus")] == expected.tolist()


PIECES = [*"()[]{}+-*/^:;,'=<&|~ \n", ".*", "==", "0", "1", "2", "1e9", "NaN", "Inf", "end", "[]", "A", "x = ", "..."]
PIECES += [f"{name}(" for name in matrices.FUNCTIONS] + ["mpc.bus", "mpc.gen(", "if ", "else", "for ", "clear ", "%{"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.sampled_from(["{}", "x = {}", "A({}) = A"]))
def test_any_text_is_worked_out_or_refused(tmp_path_factory, junk, form):
    path = write_network(tmp_path_factory.getbasetemp(), f"{PLAIN}A = [1 2];\n{form.format(junk)}")
    try:
        assert parse_matpower(path).base_mva == 100
    except InputError as error:
        assert "network.m" in str(error)


@pytest.mark.parametrize(
    ("statements", "loads_mw"),
    [
        ("define_constants; k = 2; mpc.bus(:, PD) = k * mpc.bus(:, PD);", [0, 100]),
        ("[~, ~, ~, ~, ~, ~, P] = idx_bus; mpc.bus(mpc.bus(:, 1) == 2, P) = 7;", [0, 7]),
        ("mpc.scale = [1 2]; mpc.bus(:, 3) = mpc.scale;", [1, 2]),
        ("old = mpc.bus; mpc.bus(2, 3) = 1; mpc.bus(1, 3) = old(2, 3);", [50, 1]),
        ("mpc.bus(end+1, :) = mpc.bus(2, :); mpc.bus(1, :) = [];", [50, 50]),
        ("mpc.bus = [mpc.bus; 3 1 8/2 0 0 0 1 1 0 230 1 max(1,1.1) 0.9];", [0, 50, 4]),
        ("on = true;\nif on, mpc.bus(2, 3) = 1; else mpc.bus(2, 3) = 2; end", [0, 1]),
        ("k = 2;\nif k == 1\n mpc.bus(2, 3) = 1;\nelseif k == 2\n mpc.bus(2, 3) = 2;\nelse\n quit\nend", [0, 2]),
        ("if 0\n for k = 1:2, if k, system('x'), else, quit, end, end\nend\nmpc.bus(1, 3) = 1;", [1, 50]),
        ("if(false) , mpc.bus(2, 3) = 1 end\nmpc.bus(1, 3) = 1;\nend", [1, 50]),
        ("if nargin < 1, return; end\nmpc.bus(2, 3) = 1;", [0, 50]),
        ("clc; names = {'a'}; mpc.bus_name{2} = 'b'; clear names; disp('done');\nfunction other\nquit", [0, 50]),
    ],
)
def test_statements_change_the_tables_as_in_matlab(tmp_path, statements, loads_mw):
    assert loads_after(tmp_path, statements) == loads_mw


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "mpc = 1;",
        "x = system('touch here');",
        "!touch here",
        "eval('mpc.baseMVA = 1');",
        "for k = 1:2, mpc.bus(k, 3) = 0; end",
        "mpc.bus(:, PD) = 2;",
        "mpc.bus(:, 3) = [1 2 3];",
        "mpc.bus(2, 3) += 1;",
        "mpc.extra = rand(1); mpc.bus(2, 3) = mpc.extra;",
        "[BUS_I, PD, QD] = idx_bus;",
        "if nargout > 1, mpc.baseMVA = 1; end",
        "if 1," * 33,
    ],
    ids=lambda text: text[:30],
)
def test_any_other_statement_is_refused_with_its_line_and_advice(tmp_path, monkeypatch, statement):
    monkeypatch.chdir(tmp_path)
    message = refusal(loads_after, tmp_path, statement)
    assert "network.m, line 6:" in message and "runs no MATLAB" in message and "GNU Octave" in message
    assert [path.name for path in tmp_path.iterdir()] == ["network.m"]


def test_a_block_without_an_end_is_refused(tmp_path):
    assert "line 6: the block that starts here has no end" in refusal(loads_after, tmp_path, "if 0\nmpc.baseMVA = 1;")


@pytest.mark.parametrize(
    ("module", "limit", "text"),
    [
        (statements, "MAX_STATEMENTS", "clc;" * 200),
        (matrices, "MAX_FORMULA_TOKENS", "x = 1" + "+1" * 100),
        (matrices, "MAX_WORKED_VALUES", "mpc.bus = mpc.bus + 0;" * 9),
    ],
    ids=["statements", "tokens", "values"],
)
def test_the_work_of_a_whole_file_is_limited(tmp_path, monkeypatch, module, limit, text):
    assert loads_after(tmp_path, text) == [0, 50]
    monkeypatch.setattr(module, limit, 150)
    assert "more than the limit of 150" in refusal(loads_after, tmp_path, text)
