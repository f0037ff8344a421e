"""Exact answers for tiny counted problems, by trying everything.

It is written from the model's definition and uses none of flexshop's arithmetic.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import ceil, inf

_UNMADE = "unmade"  # in place of an order's part
_UNMADE_LATENESS = 43_200


class _Shop:
    def __init__(self, problem, keep_parts=False):
        self.problem, self.now = problem, problem.now
        self.operations = {operation.id: operation for operation in problem.operations}
        self.routes = {each.id: each.route for each in problem.products}
        self.windows = {machine.id: machine.unavailable + machine.breakdowns for machine in problem.machines}
        self.end_from = cache(self._end_from)
        self.ready = {part.id: max(self.now, self._running_end(part)) for part in problem.parts}
        self.free = dict.fromkeys(self.windows, self.now)
        for part in problem.parts:
            if part.running:
                self.free[part.running.machine] = max(self.free[part.running.machine], self.ready[part.id])
        self.held = {part.id: part.order for part in problem.parts if part.locked}
        self.kept = {}
        for order in problem.orders if keep_parts else ():
            if own := [part for part in problem.parts if part.order == order.id and self._fits(part, order)]:
                self.held |= {part.id: order.id for part in own}
                # Of several parts that name one order, it keeps the locked one, or else the most advanced.
                self.kept[order.id] = max(own, key=lambda part: (part.locked, len(part.begun), -self.ready[part.id]))

    def _closed(self, machine, moment):
        return any(start <= moment and (end is None or moment < end) for start, end in self.windows[machine])

    def _end_from(self, machine, ready, work, pausable):
        """The earliest end of work that is ready at `ready`, or None."""
        moment, left = ready, work
        while left:
            edges = [edge for window in self.windows[machine] for edge in window if edge is not None and edge > moment]
            if not self._closed(machine, moment):
                stretch = min([left, *(edge - moment for edge in edges)])
                moment, left = moment + stretch, left - stretch
            elif not edges:
                return None
            else:
                moment, left = min(edges), left if pausable else work
        return moment

    def _work(self, name, machine, quantity):
        operation = self.operations[name]
        return ceil(round(Fraction(str(operation.setup)) + quantity * Fraction(str(operation.machines[machine])), 4))

    def _running_end(self, part):
        running = part.running
        if not running:
            return self.now
        if running.end is not None:
            return running.end
        if running.remaining is not None:
            return self.end_from(running.machine, self.now, running.remaining, True)
        work = self._work(running.operation, running.machine, part.quantity)
        return self.end_from(running.machine, running.start, work, True)

    def _fits(self, part, order):
        return part.quantity == order.quantity and self.routes[order.product][: len(part.begun)] == part.begun

    def parts_for(self, order):
        """The parts that may serve an order; None is a fresh one."""
        if order.id in self.kept:
            return [self.kept[order.id]]
        if locked := [part for part in self.problem.parts if self.held.get(part.id) == order.id]:
            return locked
        return [None, *(part for part in self.problem.parts if part.id not in self.held and self._fits(part, order))]

    def job(self, order, part):
        """When the order's new work may begin, and for each remaining step its (machine, work, pausable)."""
        ready = max(self.now, order.release or 0, self.ready[part.id] if part else self.now)
        steps = tuple(
            tuple(
                (machine, self._work(name, machine, order.quantity), self.operations[name].pausable)
                for machine in self.operations[name].machines
            )
            for name in self.routes[order.product][len(part.begun) if part else 0 :]
        )
        return ready, steps

    def alone(self, ready, steps, free):
        for options in steps:
            ends = [self._end_on(option, ready, free) for option in options]
            if (ready := min((end for end in ends if end is not None), default=None)) is None:
                return None
        return ready

    def _end_on(self, option, ready, free):
        machine, work, pausable = option
        return self.end_from(machine, max(ready, free[machine]), work, pausable) if work else ready

    def all_on_time(self, jobs, free, failed):
        """Try every next step on every machine. Each job is (ready, steps, deadline)."""
        state = jobs, tuple(free.values())
        if state in failed:
            return False
        failed.add(state)
        for ready, steps, deadline in jobs:
            if (end := self.alone(ready, steps, free)) is None or end > deadline:
                return False
        for index, (ready, steps, deadline) in enumerate(jobs):
            for option in steps[0] if steps else ():
                if (end := self._end_on(option, ready, free)) is not None:
                    later = (*jobs[:index], (end, steps[1:], deadline), *jobs[index + 1 :])
                    if self.all_on_time(later, free | {option[0]: end} if option[1] else free, failed):
                        return True
        return not any(steps for _, steps, _ in jobs)

    def may_go_unmade(self, order, taken):
        """Whether a step that it still needs has only machines that are out for good. `taken` has parts' ids."""
        own = [part for part in self.problem.parts if part.order == order.id and self._fits(part, order)]
        usable = [part for part in own if part.locked] or own
        begun = max((len(part.begun) for part in usable if part.id not in taken), default=0)
        return any(
            all(any(end is None for _, end in self.windows[machine]) for machine in self.operations[name].machines)
            for name in self.routes[order.product][begun if self.problem.format > 1 else 0 :]
        )

    def least_cost(self, jobs, free, price, best, seen):
        """Try every order of the tasks on every machine, for a cost below `best`. Each job is (ready, steps).

        `price` takes the jobs' completions, and never falls as one of them grows.
        """
        state = jobs, tuple(free.values())
        if state in seen:
            return best
        seen.add(state)
        ends = [self.alone(ready, steps, free) for ready, steps in jobs]
        if None in ends or (at_least := price(ends)) >= best:
            return best
        if not any(steps for _, steps in jobs):
            return at_least
        for index, (ready, steps) in enumerate(jobs):
            for option in steps[0] if steps else ():
                if (end := self._end_on(option, ready, free)) is not None:
                    later = (*jobs[:index], (end, steps[1:]), *jobs[index + 1 :])
                    best = self.least_cost(later, free | {option[0]: end} if option[1] else free, price, best, seen)
        return best


def _is_late(order, completion):
    return completion is None or (order.deadline is not None and completion > order.deadline)


@cache
def _cents_lost(order, completion, now):
    if not _is_late(order, completion):
        return 0
    due = now if order.deadline is None else order.deadline
    end = max(due, now) + _UNMADE_LATENESS if completion is None else completion
    return round(100 * order.cost) + ceil(100 * Fraction(str(order.late_rate)) * (end - due))


def _cents(problem, completions):
    if problem.objective == "loss":
        return sum(_cents_lost(order, completions.get(order.id), problem.now) for order in problem.orders)
    made = [end for end in completions.values() if end is not None]
    return 100 * (max([problem.now, *made]) - problem.now + _UNMADE_LATENESS * (len(problem.orders) - len(made)))


def _number(cost):
    return int(cost) if cost.denominator == 1 else float(cost)


def cost_of(problem, completions):
    """The cost of these completions, by order id. An order with none, or None, is unmade."""
    return _number(Fraction(_cents(problem, completions), 100))


def optimum(problem, keep_parts=False, forced=None):
    """The least cost. With `forced`, an order's id, the least with that order on time, or None if it cannot be."""
    return (optimum_of_on_time_orders if problem.format == 1 else optimum_of_all_orders)(problem, keep_parts, forced)


def optimum_of_all_orders(problem, keep_parts=False, forced=None):
    """For any problem: it gives every order each part that it may take, or none, and places the late ones too."""
    shop, orders, best = _Shop(problem, keep_parts), problem.orders, inf
    for parts in product(*([*shop.parts_for(order), _UNMADE] for order in orders)):
        made = {order: part for order, part in zip(orders, parts, strict=True) if part is not _UNMADE}
        taken = [part.id for part in made.values() if part]
        if len(set(taken)) < len(taken) or not all(each in made or shop.may_go_unmade(each, taken) for each in orders):
            continue

        def price(ends, made=made):
            completions = {order.id: end for order, end in zip(made, ends, strict=True)}
            if any(order.id == forced and _is_late(order, completions.get(forced)) for order in orders):
                return inf
            return _cents(problem, completions)

        best = shop.least_cost(tuple(shop.job(*each) for each in made.items()), shop.free, price, best, set())
    return None if best == inf else _number(Fraction(best, 100))


def optimum_of_on_time_orders(problem, keep_parts=False, forced=None):
    """Quicker, where a late order costs a constant: it can be made last, so only the others need a place."""
    shop, orders = _Shop(problem, keep_parts), problem.orders

    def loss(saved):
        return sum(Fraction(str(order.cost)) for order in orders if order not in saved)

    subsets = [saved for size in range(len(orders) + 1) for saved in combinations(orders, size)]
    for saved in sorted(subsets, key=loss):
        if forced is not None and forced not in [order.id for order in saved]:
            continue
        for parts in product(*map(shop.parts_for, saved)):
            taken = [part.id for part in parts if part]
            jobs = tuple((*shop.job(order, part), order.deadline) for order, part in zip(saved, parts, strict=True))
            if len(set(taken)) == len(taken) and shop.all_on_time(jobs, shop.free, set()):
                return _number(Fraction(loss(saved)))
    return None


def earliest_alone(problem, order_id, keep_parts=False):
    """The order's earliest completion with the best part and no other new work, or None if it cannot be made."""
    shop = _Shop(problem, keep_parts)
    order = next(order for order in problem.orders if order.id == order_id)
    ends = [shop.alone(*shop.job(order, part), shop.free) for part in shop.parts_for(order)]
    return min((end for end in ends if end is not None), default=None)
