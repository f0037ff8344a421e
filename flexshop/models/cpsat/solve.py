"""Run CP-SAT on the model, within the request's time."""

from functools import partial
from math import ceil

from ortools.sat.python import cp_model

from flexshop.core.instance import Instance
from flexshop.core.method import Answer, Request
from flexshop.core.objective import cost_of
from flexshop.models.cpsat.encoding import Encoding, encode
from flexshop.models.cpsat.schedules import add_hint, schedule_from
from flexshop.models.solver_thread import Run, TooLarge, supervise
from flexshop.shop.errors import SolverError

_MOST_CHOICES = 60_000  # pairs of a step and a machine; past this the solver needs gigabytes to get started
_SECONDS_PER_CHOICE = 1e-5  # less than building takes on any machine
_TINY = 100  # choices, up to which starting threads costs more than it gives
_PORTFOLIO = 8  # workers, from which CP-SAT's own mix of searches holds the one that we need


def solve_cpsat(instance: Instance, request: Request) -> Answer:
    """The best schedule that CP-SAT finds in the time, without its missed orders, and the bound that it proves.

    It starts from `request.start`, through a complete hint, or cold if that is None.
    """
    choices = int(instance.steps_per_machine.sum())
    return supervise(
        instance, request, "CP-SAT", choices * _SECONDS_PER_CHOICE, partial(_solve, instance, request, choices)
    )


def _solve(instance: Instance, request: Request, choices: int, run: Run) -> None:
    if choices > _MOST_CHOICES:
        raise TooLarge("in memory")
    start = request.start
    encoding = encode(
        instance, instance.now if start is None else int(start.end.max(initial=instance.now)), run.go_on_building
    )
    if start is not None:
        add_hint(instance, encoding, start)
    solver = cp_model.CpSolver()
    _configure(solver, request, choices)
    solver.parameters.max_time_in_seconds = run.backstop()
    run.halt = solver.stop_search
    run.go_on_building()
    run.built = True

    def post_bound(bound: float) -> None:
        # The solver's float is a difference of sums as large as all the costs, and is rounded as they are.
        margin = 1e-3 + 1e-14 * int(instance.orders.cost.sum()) / encoding.unit
        run.posts.put(Answer(bound=encoding.certain + encoding.unit * ceil(max(0.0, bound - margin))))

    post_bound(0)
    solver.best_bound_callback = post_bound
    status = solver.solve(encoding.model, _Finds(instance, encoding, run))
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):  # any order may be missed, so a plan always exists
        raise SolverError(f"CP-SAT calls the model {status.name}. {solver.solution_info()}".strip())
    if status != cp_model.UNKNOWN:  # whose numbers mean nothing
        schedule = schedule_from(instance, encoding, list(solver.response_proto.solution))
        run.posts.put(Answer(schedule, cost_of(instance, schedule) if status == cp_model.OPTIMAL else 0, "cpsat"))
        post_bound(solver.best_objective_bound)


class _Finds(cp_model.CpSolverSolutionCallback):
    def __init__(self, instance: Instance, encoding: Encoding, run: Run) -> None:
        super().__init__()
        self._instance, self._encoding, self._run = instance, encoding, run

    def on_solution_callback(self) -> None:
        if not self._run.called_off.is_set():
            schedule = schedule_from(self._instance, self._encoding, list(self.response_proto.solution))
            self._run.posts.put(Answer(schedule, found_by="cpsat"))


def _configure(solver: cp_model.CpSolver, request: Request, choices: int) -> None:
    parameters = solver.parameters
    parameters.catch_sigint_signal = False  # or it takes Python's handler away
    parameters.random_seed = request.seed % 2**31
    # A full presolve takes longer than most limits, and finds little in a model that is already this tight.
    parameters.max_presolve_iterations = 1
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    # This step of the presolve sums coefficients in 32 bits, and so proves false optima (OR-Tools issue 5293).
    parameters.presolve_inclusion_work_limit = 0
    parameters.absolute_gap_limit = 0  # it is compared in floats, which cannot tell vast costs apart
    parameters.num_workers = 1 if choices <= _TINY else request.workers
    if choices > _TINY and request.workers < _PORTFOLIO:
        # One complete search, with the relaxation that sees the work rows. The rest of the time goes to the
        # neighbourhood searches, which find most plans, and which a lone worker runs only when it interleaves.
        parameters.subsolvers.append("max_lp")
        parameters.interleave_search = request.workers == 1
