"""The checks on what a plan says of itself: equations (1), (2) and (10), and its bound."""

from collections.abc import Iterator

from flexshop.shop.clock import show, tick
from flexshop.shop.errors import quoted
from flexshop.shop.problem import Number, cents, money
from flexshop.validation.index import Index
from flexshop.validation.verdict import Violation


def loss(ledger: Index) -> int:
    """The cost, in cents, of every order that the tasks do not make on time."""
    saved = (job for job in ledger.jobs if job.completion is not None and job.completion <= tick(job.order.deadline))
    return sum(cents(order.cost) for order in ledger.orders.values()) - sum(cents(job.order.cost) for job in saved)


def _exceeds(amount: Number, hundredths: int) -> bool:
    # Another tool may have summed its costs as floats.
    return amount > hundredths / 100 + 1e-6 + hundredths * 1e-16


def _falls_short(amount: Number, hundredths: int) -> bool:
    return not amount >= hundredths / 100 - 1e-6 - hundredths * 1e-16  # NaN falls short too


def check_cost(ledger: Index, lost: int) -> Iterator[Violation]:
    """(1): the cost is the sum over missed orders."""
    if (stated := ledger.stated.cost) is None:
        return
    # An order that lacks a step has its own violation, and might have been on time.
    unknown = sum(cents(job.order.cost) for job in ledger.jobs if job.completion is None)
    if _exceeds(stated, lost) or _falls_short(stated, lost - unknown):
        message = f"The plan states a cost of {quoted(stated)}, but its missed orders cost {money(lost)}."
        yield ledger.fault("(1)", message)


def check_bound(ledger: Index, lost: int) -> Iterator[Violation]:
    """A bound is not above the cost, and `optimal` needs them equal."""
    bound = ledger.stated.bound
    if _exceeds(bound, lost) or bound != bound:
        yield ledger.fault("bound", f"The plan states a bound of {quoted(bound)}, but it costs only {money(lost)}.")
    elif ledger.stated.called_optimal and _falls_short(bound, lost):
        message = f"The plan is called optimal, but its bound {quoted(bound)} is below its cost {money(lost)}."
        yield ledger.fault("bound", message)


def check_missed_marks(ledger: Index) -> Iterator[Violation]:
    """(2): each order's `missed` mark is true to (10)."""
    for name, claim in ledger.claims.items():
        if claim.part is None and claim.missed is False:
            yield ledger.fault("(2)", f"Order {quoted(name)} is marked as on time, but has no part.", orders=[name])
    for job in ledger.jobs:
        if job.completion is None or job.claim.missed is None:
            continue
        deadline = tick(job.order.deadline)
        if job.claim.missed != (job.completion > deadline):
            mark = "missed" if job.claim.missed else "on time"
            truth = f"completes at {ledger.show(job.completion)} and is due at {show(job.order.deadline)}"
            message = f"Order {quoted(job.order.id)} is marked as {mark}, but it {truth}."
            yield ledger.fault(
                "(2)", message, parts=[job.part], orders=[job.order.id], times=[job.completion, deadline]
            )


def check_completions(ledger: Index) -> Iterator[Violation]:
    """(10): completion is the latest of `now`, the release and the part's last end."""
    for name, claim in ledger.claims.items():
        if claim.part is None and claim.completion is not None:
            message = f"Order {quoted(name)} is said to complete at {ledger.show(claim.completion)}, but has no part."
            yield ledger.fault("(10)", message, orders=[name], times=[claim.completion])
    for job in ledger.jobs:
        stated, name = job.claim.completion, job.order.id
        if stated is not None and job.completion is not None and stated != job.completion:
            message = f"Order {quoted(name)} completes at {ledger.show(job.completion)}, not at {ledger.show(stated)}."
            yield ledger.fault("(10)", message, parts=[job.part], orders=[name], times=[job.completion, stated])
