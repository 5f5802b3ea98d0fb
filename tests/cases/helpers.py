"""Small files for the tests of readers."""

import shutil
import warnings
from pathlib import Path

import pytest

from gtep_problem import InputError, load_case
from gtep_problem.cases import CASES_FOLDER
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe

ROOT = Path(__file__).parents[2]
SCENARIOS = ROOT / "examples" / "scenarios"

# Bus 40 is isolated. Unit 2 and line 4 are out of service. Lines 1 and 2 are parallel. The reference has no unit.
AWKWARD_NETWORK = """\
function mpc = awkward
% A made-up network. It's got 100% of the awkward things: mpc.bus = [1 2 3];
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
    10  3  30  10  0  0  1  1  0  230  1  1.1   0.9;
    25  2  -5  -1  2  9  1  1  0  230  1  1.05  0.95;  % a negative load
    7   1  90  20  0  0  1  1  0  230  1  1.1   0.9
    40  4  8   0   0  0  1  1  0  230  1  1.1   0.9;
];
mpc.gen = [
    25  60  0  Inf  -Inf  1.02  100  1  Inf  10;
    7   0   0  10   -10   1     100  0  50   0;
    25, 20, 0, 30,  -20,  1.02, 100, 1, ...
        80, 0;
    40  0   0  10   -10   1     100  1  50   0;
];
mpc.branch = [
    10  25  0.01  0.1    0.02  120  0  0  0     0  1  -360  360;
    10  25  0.01  0.1    0.02  0    0  0  0     0  1  -360  360;
    25  7   0     0.08   0     150  0  0  0.98  3  1  -30   30;
    10  7   0.01  0.1    0     100  0  0  0     0  0  -360  360;
    7   10  2e-2  -0.3   0     Inf  0  0  0     0  1  -360  360;
    7   40  0.01  0.1    0     100  0  0  0     0  1  -360  360;
];
mpc.gencost = [
    2  0  0  3  0.01  20  100;
    2  0  0  3  0     99  0;
    2  0  0  2  35    7   0;
    2  0  0  3  0     99  0;
];
mpc.bus_name = {'Ten % ]'; 'O''Hare }'; "Seven;"; 'Forty...'};
"""


def copy_case(tmp_path, source=CASES_FOLDER / "ieee6"):
    return Path(shutil.copytree(source, tmp_path / "case"))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def faults_of(folder):
    return [line.strip() for line in refusal(load_case, folder).splitlines()[1:]]


def load_without_warnings(source):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return load_case(source)


def write_network(tmp_path, text=AWKWARD_NETWORK):
    path = tmp_path / "network.m"
    path.write_text(text, encoding="utf-8")
    return path


def import_text(tmp_path, text=AWKWARD_NETWORK, **options):
    return import_case(write_network(tmp_path, text), Recipe(**options))


def changed(old, new, text=AWKWARD_NETWORK):
    assert old in text
    return text.replace(old, new, 1)


def by_name(rows):
    return {row.name: row for row in rows}
