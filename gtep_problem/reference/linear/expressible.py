"""What a mixed-integer linear program cannot express."""

import numpy as np

from gtep_problem.decisions import split_sizes
from gtep_problem.errors import InputError
from gtep_problem.io.messages import some
from gtep_problem.network import Network
from gtep_problem.reference.candidates import buildable


def continuous_lines(network: Network) -> list[str]:
    lines, is_open = network.ac_lines, split_sizes(network, buildable(network)).ac_lines
    return [lines.names[line] for line in np.flatnonzero(is_open & ~lines.is_whole)]


def require_whole_lines(network: Network) -> None:
    if names := continuous_lines(network):
        raise InputError(
            f"milp cannot express AC candidates of continuous size ({some(names)}): their flow is size times angle, "
            "which is not linear. Give them copies in ac_lines.csv, or use a metaheuristic such as DE, or ipopt with "
            "--flow ac"
        )
