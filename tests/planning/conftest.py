import pickle

import pytest

from gtep_bench.studies.execution.local_pool import LocalPool
from gtep_bench.studies.execution.task import Finished
from gtep_bench.studies.storage.run_record import Outcome


class Solves(list):
    limit = None
    crashes = ()


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("gtep_bench.reports.planning.folder._pictures", lambda *_: {"pictures": {}, "diagrams": {}})


@pytest.fixture
def no_processes(monkeypatch):
    """Solve in this process, one task at a time. Gives the (hvdc, seed) of each run.

    A number in `limit` interrupts the study after that many, and the runs in `crashes` lose their worker.
    """
    solves = Solves()

    def run(task):
        if task.step == "run":
            if len(solves) == solves.limit:
                raise KeyboardInterrupt
            if (task.work.options.hvdc, task.seed) in solves.crashes:
                return Finished(Outcome(status="crashed", message="its worker died", seconds=0), None)
            solves.append((task.work.options.hvdc, task.seed))
        replies = []
        pickle.loads(pickle.dumps(task)).perform(replies.append)
        return replies[-1]

    monkeypatch.setattr(LocalPool, "run", lambda _, tasks: enumerate(map(run, tasks)))
    return solves


@pytest.fixture
def solves(no_processes, no_figures):
    return no_processes
