"""The Z3 model, as SMT-LIB text. A comment names each constraint's equation.

It stays close to the paper: a Boolean for each pair of an order and a part and of a step and a machine, and a
disjunction for each pair of tasks. Where all costs are fixed it holds the on-time orders only.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flexshop.core.arrays import FRESH, NO_DEADLINE
from flexshop.core.instance import Instance
from flexshop.shop.clock import NEVER
from flexshop.shop.errors import InputError
from flexshop.shop.shifts import Span

MOST_TEXT = 30_000_000  # characters; Z3 needs some fifty times as much memory
_DEADLINES = 40  # "work due" rows for one machine

_LEGEND = """\
; The least cost, in hundredths. Orders, steps, parts and machines count from 0 in the problem's order.
; Times count from now.
;   x_O_P  order O takes part P (or a fresh one)      runs_S    step S is still to do
;   y_S_M  step S is on machine M                     s_S, e_S  its start and its end"""
_ON_TIME_LEGEND = ";   saved_O  order O is on time. Only on-time orders are in the model."
_WHOLE_LEGEND = ";   made_O  order O is made, late or not              c_O, loss_O  its completion, and what it costs"


class _Use(NamedTuple):
    """A step on one machine."""

    order: int
    step: int
    literal: str
    work: int
    release: int
    due: int  # the latest completion in the model, less the least work of the later steps


def _takes(order: int, part: int) -> str:
    return f"x_{order}_{'fresh' if part == FRESH else part}"


def smt2_text(instance: Instance) -> str:
    """The model as a file for the `z3` program."""
    lines, size = [], 0
    for line in model_lines(instance):
        lines.append(line)
        if (size := size + len(line)) > MOST_TEXT:
            raise InputError(
                f"The Z3 model of {len(instance.orders.cost):,} orders would be larger than "
                f"{MOST_TEXT // 10**6} MB. Convert a problem with fewer orders."
            )
    return "\n".join([*lines, "(minimize cost)", "(check-sat)", "(get-objectives)", ""])


def model_lines(instance: Instance) -> Iterator[str]:
    """The declarations and constraints. They define the integer `cost`."""
    whole = not instance.fixed_costs_only
    yield f"{_LEGEND}\n{_WHOLE_LEGEND if whole else _ON_TIME_LEGEND}"
    takers: dict[int, list[str]] = defaultdict(list)
    uses: dict[int, list[_Use]] = defaultdict(list)
    windows: dict[int, list[Span]] = {}
    for order in range(len(instance.orders.cost)):
        yield f"\n; order {order}: {json.dumps(instance.problem.orders[order].id)}"
        parts = [part for parts in instance.classes_for(order) for part in parts]
        for part in parts:
            takers[part].append(_takes(order, part))
        yield from _order(instance, order, parts, f"made_{order}" if whole else f"saved_{order}")
        yield from (_loss if whole else _on_time)(instance, order, parts)
        for machine, use in _uses(instance, order):
            if machine not in windows:
                windows[machine] = [
                    (start - instance.now, end - instance.now) for start, end in instance.windows(machine)
                ]
            yield from _task(instance, machine, use, windows[machine])
            if use.work:  # work of 0 clashes with nothing
                uses[machine].append(use)
    for part, literals in takers.items():
        if part != FRESH and len(literals) > 1:
            yield f"(assert ((_ at-most 1) {' '.join(literals)})) ; (3) a part serves at most one order"
    orders = range(len(instance.orders.cost))
    for order in orders if whole else ():
        yield _made(instance, order, takers)
    for machine, queue in uses.items():
        yield f"\n; machine {machine}: {json.dumps(instance.problem.machines[machine].id)}"
        yield from _one_at_a_time(queue)
        yield from _work_due(queue, int(instance.free_at[machine]) - instance.now, windows[machine])
    losses = [f"loss_{each}" if whole else f"(ite saved_{each} 0 {instance.orders.cost[each]})" for each in orders]
    if instance.makespan:
        yield from _makespan(orders, uses.values())
        losses.append("(* 100 makespan)")
    yield f"\n(define-fun cost () Int {_joined('+', losses, '0')}) ; (1), (2)"


def _joined(operator: str, terms: Iterable[str], nothing: str) -> str:
    listed = list(terms)
    return f"({operator} {' '.join(listed)})" if len(listed) > 1 else (listed or [nothing])[0]


def _one_if(whole: str, literals: list[str], equation: str) -> Iterator[str]:
    for literal in literals:
        yield f"(declare-const {literal} Bool)"
    yield f"(assert (= {whole} {_joined('or', literals, 'false')})) ; {equation}"
    if len(literals) > 1:
        yield f"(assert ((_ at-most 1) {' '.join(literals)})) ; {equation}"


def _span(instance: Instance, order: int) -> Span:
    """An order's release and deadline."""
    return int(instance.orders.release[order]) - instance.now, int(instance.orders.deadline[order]) - instance.now


def _ready(instance: Instance, part: int) -> int:
    return 0 if part == FRESH else int(instance.parts.ready[part]) - instance.now


def _order(instance: Instance, order: int, parts: list[int], held: str) -> Iterator[str]:
    steps, release = instance.steps_of(order), _span(instance, order)[0]
    begun = {part: 0 if part == FRESH else int(instance.parts.begun[part]) for part in parts}
    yield f"(declare-const {held} Bool)"
    yield from _one_if(held, [_takes(order, part) for part in parts], "(3), (6) one fitting part")
    for position, step in enumerate(steps):
        yield f"(declare-const runs_{step} Bool) (declare-const s_{step} Int) (declare-const e_{step} Int)"
        behind = (_takes(order, part) for part in parts if begun[part] <= position)
        yield f"(assert (= runs_{step} {_joined('or', behind, 'false')})) ; (5), (6), (12) the rest of the route"
        machines = [f"y_{step}_{instance.modes.machine[mode]}" for mode in instance.modes_of(step)]
        yield from _one_if(f"runs_{step}", machines, "(4) one machine")
        yield f"(assert (>= s_{step} {release})) ; (11), release"
        if position:
            yield f"(assert (=> runs_{step - 1} (>= s_{step} e_{step - 1}))) ; (9)"
    for part in parts:
        if (ready := _ready(instance, part)) > release and begun[part] < len(steps):
            yield f"(assert (=> {_takes(order, part)} (>= s_{steps[begun[part]]} {ready}))) ; (9), (11)"


def _on_time(instance: Instance, order: int, parts: list[int]) -> Iterator[str]:
    last, (release, deadline) = instance.steps_of(order)[-1], _span(instance, order)
    for part in parts:
        if max(_ready(instance, part), release) > deadline:
            yield f"(assert (not {_takes(order, part)})) ; (10) ready too late"
    yield f"(assert (=> runs_{last} (<= e_{last} {max(0, deadline)}))) ; (10)"


def _loss(instance: Instance, order: int, parts: list[int]) -> Iterator[str]:
    """Lower limits on an order's completion and loss, which the least cost meets."""
    last, (release, deadline) = instance.steps_of(order)[-1], _span(instance, order)
    end, loss, cost = f"c_{order}", f"loss_{order}", int(instance.orders.cost[order])
    yield f"(declare-const {end} Int) (declare-const {loss} Int) (assert (>= {loss} 0))"
    yield f"(assert (=> runs_{last} (>= {end} e_{last}))) ; (10)"
    for part in parts:
        yield f"(assert (=> {_takes(order, part)} (>= {end} {max(_ready(instance, part), release)}))) ; (10)"
    yield f"(assert (or made_{order} (>= {loss} {cost + int(instance.orders.unmade_cost[order])}))) ; unmade"
    if instance.orders.deadline[order] != NO_DEADLINE:
        whole, numerator, denominator = instance.orders.rate[order].tolist()
        lateness = f"({'-' if deadline >= 0 else '+'} {end} {abs(deadline)})"
        paid = f"(>= (* {denominator} (- {loss} {cost})) (* {whole * denominator + numerator} {lateness}))"
        yield f"(assert (=> (and made_{order} (> {lateness} 0)) {paid})) ; (2), the late rate rounded up"


def _made(instance: Instance, order: int, takers: dict[int, list[str]]) -> str:
    """An order goes unmade only for a step with no machine to count on, and which no idle part of its own has begun."""
    owner, begun = instance.parts.owner, instance.parts.begun
    own = [part for parts in instance.classes_for(order) for part in parts if part != FRESH and owner[part] == order]
    own, excuses = own if instance.problem.format > 1 else [], []
    for position, step in enumerate(instance.steps_of(order)):
        calendars = (instance.calendars[instance.modes.machine[mode]] for mode in instance.modes_of(step))
        if all(calendar.out_for_good is not None for calendar in calendars):
            taken = (_joined("or", takers[part], "false") for part in own if begun[part] > position)
            excuses.append(_joined("and", taken, "true"))
    return f"(assert {_joined('or', [f'made_{order}', *excuses], '')}) ; (3) made, even if late"


def _makespan(orders: range, queues: Iterable[list[_Use]]) -> Iterator[str]:
    yield "\n(declare-const makespan Int) (assert (>= makespan 0))"
    for order in orders:
        yield f"(assert (=> made_{order} (>= makespan c_{order})))"
    for queue in queues:
        yield f"(assert (<= {_work(queue)} makespan)) ; (8) work within the makespan"


def _work(queue: list[_Use]) -> str:
    return _joined("+", (f"(ite {use.literal} {use.work} 0)" for use in queue), "0")


def _uses(instance: Instance, order: int) -> Iterator[tuple[int, _Use]]:
    release, deadline = _span(instance, order)
    due = deadline if instance.fixed_costs_only else NO_DEADLINE
    for step in reversed(instance.steps_of(order)):
        works = {int(instance.modes.machine[each]): int(instance.modes.work[each]) for each in instance.modes_of(step)}
        for machine, work in works.items():
            yield machine, _Use(order, step, f"y_{step}_{machine}", work, release, due)
        due -= min(works.values(), default=0)


def _task(instance: Instance, machine: int, use: _Use, windows: list[Span]) -> Iterator[str]:
    start, end, pauses = f"s_{use.step}", f"e_{use.step}", []
    if use.release + use.work > use.due:
        yield f"(assert (not {use.literal})) ; (10) too slow"
        return
    if use.work and (free := int(instance.free_at[machine]) - instance.now) > use.release:
        yield f"(assert (=> {use.literal} (>= {start} {free}))) ; (8), (11) after the running task"
    for stop, resume in windows if use.work else ():
        if resume <= use.release or stop >= use.due:
            continue
        if resume == NEVER - instance.now:
            rule = f"(<= {end} {stop})"
        elif instance.modes.pausable[instance.steps.first_mode[use.step]]:
            across = f"(and (< {start} {stop}) (> {end} {resume}))"
            rule = f"(or (<= {end} {stop}) (>= {start} {resume}) {across})"
            pauses.append(f"(ite {across} {resume - stop} 0)")
        else:
            rule = f"(or (<= {end} {stop}) (>= {start} {resume}))"
        yield f"(assert (=> {use.literal} {rule})) ; availability"
    yield f"(assert (=> {use.literal} (= {end} (+ {' '.join([start, str(use.work), *pauses])})))) ; (7)"


def _one_at_a_time(queue: list[_Use]) -> Iterator[str]:
    for index, one in enumerate(queue):
        # One text for all of a task's pairs, so that even a long queue gives its reader a turn now and then.
        yield "\n".join(
            f"(assert (=> (and {one.literal} {other.literal}) "
            f"(or (<= e_{one.step} s_{other.step}) (<= e_{other.step} s_{one.step})))) ; (8)"
            for other in queue[:index]
            if other.order != one.order and one.release < other.due and other.release < one.due
        )


def _work_due(queue: list[_Use], free: int, windows: list[Span]) -> Iterator[str]:
    """Rows that follow from (8), and that spare Z3 from trying every sequence of an overloaded machine."""
    moments = sorted({use.due for use in queue if use.due > free}, reverse=True)
    for until in moments[:: len(moments) // _DEADLINES + 1]:
        room = until - free - sum(max(0, min(resume, until) - max(stop, free)) for stop, resume in windows)
        due = [use for use in queue if use.due <= until]
        if (total := sum(use.work for use in due)) <= room:
            continue
        if total < 2**31:  # Z3's pseudo-Boolean rows are quicker, but they hold 32 bits
            weights, literals = " ".join(str(use.work) for use in due), " ".join(use.literal for use in due)
            row = f"((_ pble {room} {weights}) {literals})"
        else:
            row = f"(<= {_work(due)} {room})"
        yield f"(assert {row}) ; (8) work due by {until}"
