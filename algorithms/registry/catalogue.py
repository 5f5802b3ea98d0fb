"""What ships. A table, so that it can be listed without importing any algorithm."""

from importlib.util import find_spec
from typing import NamedTuple


class Shipped(NamedTuple):
    name: str
    module: str  # in algorithms.shipped; it registers the name when imported
    description: str
    library: str
    implementation: str  # {} stands for the library's version

    @property
    def is_installed(self) -> bool:
        """minionpy is not built for every platform."""
        return find_spec(self.library) is not None


_PAPER = (
    Shipped("RPO", "rpo", "Red Panda Optimization", "mealpy", "algorithms.RPO on mealpy {}"),
    Shipped("ALO", "alo", "Ant Lion Optimizer", "mealpy", "mealpy.OriginalALO {} with pooled walks"),
    Shipped("CSA", "crow_search", "Crow Search Algorithm", "mealpy", "algorithms.CrowSearch on mealpy {}"),
    Shipped("SCA", "sca", "Sine Cosine Algorithm", "mealpy", "mealpy.OriginalSCA {}, vectorised"),
    Shipped("GWO", "stock_mealpy", "Grey Wolf Optimizer", "mealpy", "mealpy.OriginalGWO {}"),
    Shipped("TLBO", "stock_mealpy", "Teaching-Learning-Based Optimization", "mealpy", "mealpy.OriginalTLO {}"),
    Shipped("ABC", "stock_mealpy", "Artificial Bee Colony", "mealpy", "mealpy.OriginalABC {}"),
    Shipped("GA", "ga", "Genetic algorithm", "pymoo", "pymoo.GA {} with faster inner loops"),
    Shipped("PSO", "pso", "Particle swarm optimization", "pymoo", "pymoo.PSO {} with faster inner loops"),
)
_BASELINES = (
    Shipped("random", "random_search", "Baseline: uniform random search", "numpy", "uniform sampling on numpy {}"),
    Shipped("DE", "de", "Baseline: differential evolution (SHADE)", "mealpy", "mealpy.OriginalSHADE {}, archive fixed"),
    Shipped("CMAES", "cmaes", "Baseline: CMA-ES with restarts", "cma", "cma.CMAEvolutionStrategy {}"),
    Shipped("epsDE", "epsilon_de", "Baseline: DE with epsilon constraints", "numpy", "JADE's search on numpy {}"),
)
_RIVALS = (
    Shipped("LSHADE", "lshade", "Baseline: L-SHADE", "minionpy", "minionpy.LSHADE {}"),
    Shipped("intCMAES", "integer_cmaes", "Baseline: CMA-ES for whole numbers", "cma", "cma {} with integer handling"),
    Shipped("ILS", "ils", "Baseline: iterated local search", "numpy", "coordinate steps and kicks on numpy {}"),
)
_WITH_NETWORK = (
    Shipped("greedy", "greedy", "Sees the network: Garver's construction", "numpy", "repair and pruning on numpy {}"),
    Shipped("CBGA", "cbga", "Sees the network: Chu and Beasley's GA", "numpy", "steady-state GA on numpy {}"),
    Shipped("memetic", "memetic", "Sees the network: our memetic algorithm", "cma", "ruin and repair, with cma {}"),
)

PAPER_ALGORITHMS = tuple(shipped.name for shipped in _PAPER)
# A plugin meets these by default, so a longer list would change what a released command runs.
BASELINES = tuple(shipped.name for shipped in _BASELINES)
RIVALS = tuple(shipped.name for shipped in _RIVALS)
SHIPPED = {shipped.name.casefold(): shipped for shipped in _PAPER + _BASELINES + _RIVALS + _WITH_NETWORK}
# No plugin may take these names. Any other was once free, so a plugin that has it keeps it.
RESERVED = frozenset(name.casefold() for name in PAPER_ALGORITHMS + BASELINES)
