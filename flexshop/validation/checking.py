"""Run every check on a plan."""

from itertools import chain

from flexshop.shop.errors import InputError, quoted
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem, money
from flexshop.validation import outcomes, routes, timing
from flexshop.validation.index import Index
from flexshop.validation.verdict import Verdict


def validate(problem: Problem, plan: Plan) -> Verdict:
    """Check a plan against a problem, and list every rule that it breaks.

    The plan may come from any tool and be broken in any way. It needs only `orders` and `tasks`: a cost, a
    completion or a `missed` mark is checked where it is stated. The verdict's cost is derived from the tasks.
    """
    for name, value, kind, reader in (("problem", problem, Problem, "read"), ("plan", plan, Plan, "read_plan")):
        if not isinstance(value, kind):
            raise InputError(f"{name}: found {quoted(value)}. Give a {kind.__name__}, as from flexshop.{reader}().")
    ledger = Index(problem, plan)
    lost = outcomes.loss(ledger)
    found = chain(
        ledger.stated.faults,
        routes.check_assignment(ledger),
        routes.check_steps_run_once(ledger),
        routes.check_one_operation(ledger),
        routes.check_routes(ledger),
        timing.check_durations(ledger),
        timing.check_machines_hold_one_task(ledger),
        timing.check_precedence(ledger),
        outcomes.check_completions(ledger),
        timing.check_present(ledger),
        routes.check_history(ledger),
        timing.check_availability(ledger),
        timing.check_releases(ledger),
        outcomes.check_cost(ledger, lost),
        outcomes.check_missed_marks(ledger),
        outcomes.check_bound(ledger, lost),
    )
    violations = tuple(dict.fromkeys(found))
    return Verdict(valid=not violations, cost=money(lost), violations=violations)
