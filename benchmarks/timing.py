"""Two ways to evaluate vectors, timed in turns, so that a machine's drift meets both alike."""

import time
from statistics import median

ROUNDS = 9


def side_by_side(one, other):
    """Each is a function and the vectors that it takes. Returns each one's CPU us for a vector, and their ratio."""
    turns = [[_cpu_us(*side) for side in (one, other)] for _ in range(ROUNDS)]
    return (*map(median, zip(*turns, strict=True)), median(first / second for first, second in turns))


def _cpu_us(evaluate, vectors):
    started = time.process_time()
    evaluate(vectors)
    return 1e6 * (time.process_time() - started) / len(vectors)
