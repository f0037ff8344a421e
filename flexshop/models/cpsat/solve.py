"""Run CP-SAT on the model, within the request's time."""

from functools import partial
from logging import DEBUG
from math import ceil

from ortools.sat.python import cp_model

from flexshop.core.instance import Instance
from flexshop.core.method import Answer, Request
from flexshop.models.cpsat.encoding import Encoding, encode
from flexshop.models.cpsat.hint import add_hint
from flexshop.models.cpsat.solution import schedule_from
from flexshop.models.solver_thread import LOG, Run, TooLarge, supervise
from flexshop.shop.errors import SolverError

_MOST_MODES = 60_000  # pairs of a step and a machine; past this the solver needs gigabytes to get started
_SECONDS_PER_MODE = 1e-5  # less than building takes on any machine
_TINY = 100  # modes, up to which starting threads costs more than it gives
_PORTFOLIO = 8  # workers, from which CP-SAT's own mix of searches holds the one that we need


def solve_cpsat(instance: Instance, request: Request) -> Answer:
    """The best schedule that CP-SAT finds in the time, and the bound that it proves.

    Where all costs are fixed, the missed orders are left out. It starts from `request.start`, through a complete hint.
    """
    modes = int(instance.steps_per_machine.sum())
    return supervise(instance, request, "CP-SAT", modes * _SECONDS_PER_MODE, partial(_solve, instance, request, modes))


def _solve(instance: Instance, request: Request, modes: int, run: Run) -> None:
    if modes > _MOST_MODES:
        raise TooLarge("in memory")
    encoding = encode(instance, request.start, run.go_on_building)
    if request.start is not None:
        add_hint(instance, encoding, request.start)
    value, unit, certain, *_ = encoding.objective
    solver = cp_model.CpSolver()
    _configure(solver, request, modes)
    solver.parameters.max_time_in_seconds = run.backstop()
    run.halt = solver.stop_search
    run.go_on_building()
    run.built = True
    offset = abs(encoding.model.proto.objective.offset)

    def post_bound(bound: float) -> None:
        # The solver's float is a difference of sums as large as the objective's offset, and is rounded as they are.
        margin = 1e-3 + 1e-14 * (offset + abs(bound))
        run.posts.put(Answer(bound=certain + unit * ceil(max(0.0, bound - margin))))

    post_bound(0)
    solver.best_bound_callback = post_bound
    status = solver.solve(encoding.model, _Finds(instance, encoding, run))
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):  # any order may be late, so a plan always exists
        raise SolverError(f"CP-SAT calls the model {status.name}. {solver.solution_info()}".strip())
    if status != cp_model.UNKNOWN:  # whose numbers mean nothing
        schedule = schedule_from(instance, encoding, list(solver.response_proto.solution))
        proven = certain + unit * solver.value(value) if status == cp_model.OPTIMAL else 0
        run.posts.put(Answer(schedule, proven, "cpsat"))
        post_bound(solver.best_objective_bound)


class _Finds(cp_model.CpSolverSolutionCallback):
    def __init__(self, instance: Instance, encoding: Encoding, run: Run) -> None:
        super().__init__()
        self._instance, self._encoding, self._run = instance, encoding, run

    def on_solution_callback(self) -> None:
        if not self._run.called_off.is_set():
            schedule = schedule_from(self._instance, self._encoding, list(self.response_proto.solution))
            self._run.posts.put(Answer(schedule, found_by="cpsat"))


def _configure(solver: cp_model.CpSolver, request: Request, modes: int) -> None:
    parameters = solver.parameters
    parameters.catch_sigint_signal = False  # or it takes Python's handler away
    if LOG.isEnabledFor(DEBUG):
        parameters.log_search_progress, parameters.log_to_stdout = True, False
        solver.log_callback = partial(LOG.debug, "CP-SAT: %s")
    parameters.random_seed = request.seed % 2**31
    # A full presolve takes longer than most limits, and finds little in a model that is already this tight.
    parameters.max_presolve_iterations = 1
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    # This step of the presolve sums coefficients in 32 bits, and so proves false optima (OR-Tools issue 5293).
    parameters.presolve_inclusion_work_limit = 0
    parameters.absolute_gap_limit = 0  # it is compared in floats, which cannot tell vast costs apart
    parameters.num_workers = 1 if modes <= _TINY else request.workers
    if modes > _TINY and request.workers < _PORTFOLIO:
        # One complete search, with the relaxation that sees the work rows. The rest of the time goes to the
        # neighbourhood searches, which find most plans, and which a lone worker runs only when it interleaves.
        parameters.subsolvers.append("max_lp")
        parameters.interleave_search = request.workers == 1
