"""mealpy's classes that are fast enough as they are."""

from mealpy.human_based.TLO import OriginalTLO
from mealpy.swarm_based.ABC import OriginalABC
from mealpy.swarm_based.GWO import OriginalGWO

from gtep_bench.algorithms import register

REVISION = 1

register("GWO", evaluations_per_member=1)(OriginalGWO)
register("TLBO", evaluations_per_member=2)(OriginalTLO)
register("ABC", evaluations_per_member=2)(OriginalABC)  # and one for each scout
