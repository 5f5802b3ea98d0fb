import numpy as np
import steps

from gtep_bench import CrowSearch, register, run_study

WIDTH, OFFSETS = 0.7, np.array([0.1, 0.2])


def draw(rng, n_var):
    return steps.SHARE * rng.random(n_var) + OFFSETS[0]


@register("walk")
def walk(problem, rng, width=WIDTH):
    while True:
        problem(width * draw(rng, problem.n_var))


@register("crow")
class Crow(CrowSearch):
    def evolve(self, epoch):
        super().evolve(epoch)


run_study(case="garver6", algorithms="walk,crow", runs=1, evaluations=30, population=10, jobs=1, out="study", quiet=True)
