"""Hand IPOPT a program that repeats one period. Derivatives are taken of that period only, which keeps set-up short."""

from typing import Any

import casadi as ca
import numpy as np

from gtep_problem.network import Floats

Options = dict[str, float | str]

_OPTIONS: Options = {
    "print_level": 0,
    "sb": "yes",
    # The program is scaled by hand, and a relaxed bound would let the dear mismatches go negative.
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-8,
    "mumps_pivot_order": 2,
    "mumps_permuting_scaling": 0,
}
# From a start that may be far off, to near a solution.
ROUGH: Options = {
    "mu_init": 1e-2,
    "mu_strategy": "adaptive",
    **dict.fromkeys(("tol", "compl_inf_tol", "constr_viol_tol", "bound_push", "bound_frac"), 1e-4),
}


def warm(mu: float, tolerance: float) -> Options:
    """From the values and multipliers of a program much like this one, with the barrier starting at `mu`."""
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
    return {
        "warm_start_init_point": "yes",
        "mu_init": mu,
        "tol": tolerance,
        **{f"warm_start_{name}": 1e-9 for name in pushes},
    }


class RepeatedProgram:
    """Minimise the sum of `objective` over the periods, subject to `rows` in each and to linear rows on `shared`.

    The variables are `shared`, then each period's `own`. The parameters are each period's `data`.
    """

    def __init__(
        self, shared: ca.SX, own: ca.SX, data: ca.SX, objective: ca.SX, rows: ca.SX, linear: Floats, n_periods: int
    ) -> None:
        n_shared, n_own, n_rows = shared.numel(), own.numel(), rows.numel()
        x, p = ca.MX.sym("x", n_shared + n_own * n_periods), ca.MX.sym("p", data.numel() * n_periods)
        sigma, multipliers = ca.MX.sym("sigma"), ca.MX.sym("multipliers", len(linear) + n_rows * n_periods)
        period_sigma, period_multipliers = ca.SX.sym("sigma"), ca.SX.sym("multipliers", n_rows)
        symbols = [shared, own, data, period_sigma, period_multipliers]
        values = [
            x[:n_shared],
            ca.reshape(x[n_shared:], n_own, n_periods),
            ca.reshape(p, data.numel(), n_periods),
            sigma,
        ]
        values.append(ca.reshape(multipliers[len(linear) :], n_rows, n_periods))

        def each_period(n_inputs: int, *outputs: ca.SX) -> list[ca.MX]:
            """Each output's periods, side by side."""
            period = ca.Function("period", symbols[:n_inputs], list(outputs))
            return period.map(n_periods).call(values[:n_inputs])

        def diagonal(blocks: ca.MX) -> ca.MX:
            return ca.diagcat(*ca.horzsplit_n(blocks, n_periods))

        objective, rows = ca.cse([objective, rows])
        both, budgets = ca.vertcat(shared, own), ca.sparsify(ca.DM(np.reshape(linear, (-1, n_shared))))
        f = ca.sum2(each_period(3, objective)[0])
        g = ca.vertcat(ca.densify(ca.mtimes(budgets, x[:n_shared])), ca.vec(each_period(3, rows)[0]))

        jacobian = ca.jacobian(rows, both)
        by_shared, by_own = each_period(3, jacobian[:, :n_shared].T, jacobian[:, n_shared:])
        top = ca.horzcat(budgets, ca.MX(len(linear), n_own * n_periods))
        whole_jacobian = ca.vertcat(top, ca.horzcat(by_shared.T, diagonal(by_own)))

        hessian = ca.triu(ca.hessian(period_sigma * objective + ca.dot(period_multipliers, rows), both)[0])
        corner, edge, blocks = each_period(
            5, hessian[:n_shared, :n_shared], hessian[:n_shared, n_shared:], hessian[n_shared:, n_shared:]
        )
        whole_hessian = ca.blockcat(
            [[ca.repsum(corner, 1, n_periods), edge], [ca.MX(n_own * n_periods, n_shared), diagonal(blocks)]]
        )
        self._program: dict[str, Any] = {"x": x, "p": p, "f": f, "g": g}
        self._derivatives = {
            "jac_g": ca.Function("jac_g", [x, p], [g, whole_jacobian]),
            "hess_lag": ca.Function("hess_lag", [x, p, sigma, multipliers], [whole_hessian]),
        }

    def solve(self, options: Options, **inputs: Floats) -> tuple[dict[str, Floats], int]:
        """The last iterate, converged or not, for the caller to judge, and the number of iterations."""
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
        settings: dict[str, Any] = {"ipopt": _OPTIONS | options, **quiet, **self._derivatives}
        solver = ca.nlpsol("gtep", "ipopt", self._program, settings)
        result = solver(**inputs)
        if solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # CasADi swallows Ctrl-C and returns this status
        return {name: value.full().ravel() for name, value in result.items()}, solver.stats().get("iter_count", 0)
