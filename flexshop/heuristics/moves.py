"""One move of the search: take a few neighbouring orders out, perhaps force one in, and fill the room that is left."""

from typing import NamedTuple

import numpy as np

from flexshop.heuristics.chance import below, chance
from flexshop.heuristics.editing import MOST_WORK, first_ending_after, remove_order, time_backward, time_forward
from flexshop.heuristics.inserting import could_fit, insert_order
from flexshop.heuristics.network import Network
from flexshop.heuristics.squeezing import LONGEST_PATH, critical_before, latest_task, squeeze
from flexshop.shop.compiling import inline, routine
from flexshop.shop.floor import FRESH, NOTHING, Ints, Shelves

REACH = 96  # how many orders on each side, by deadline, count as neighbours
MOST_LISTED = 2 * REACH + 64
RUNS, RIVALS, PART_RIVALS, NEAR = 0.35, 0.55, 0.2, 25  # how `ruin` chooses
PASS_OVER = 0.1  # the chance of passing over a free part
TOLL_SHARE = 0.27  # how much of the tolls counts beside the loss, when a move is judged
WORTH_TOLL, WORTH_NOISE = 0.6, 0.15  # for an order's worth: its cost, less this share of its toll
KEY_NOISE, KEY_FLOOR, LEAST_KEY = 0.35, 0.28, 0.2  # for the sequence of `refill`, which is by cost over toll
SEED_FIRST, MOST_TRIES = 0.22, 10


class Lists(NamedTuple):
    shelves: Shelves
    begun: Ints  # per part
    by_deadline: Ints  # the orders that can be on time
    listed: Ints  # the orders that this move tries to put in


@inline
def around(lists: Lists, place: int) -> tuple[int, int]:
    """The range of places in `by_deadline` that are near this one. In a small shop that is all of them."""
    low = max(0, min(place - REACH, len(lists.by_deadline) - 2 * REACH))
    return low, min(low + 2 * REACH, len(lists.by_deadline))


@inline
def _list(net: Network, lists: Lists, order: int) -> None:
    if not net.jobs[order].listed and net.tally[0].listed < MOST_LISTED:
        net.jobs[order].listed = True
        lists.listed[net.tally[0].listed] = order
        net.tally[0].listed += 1


@inline
def _take_out(net: Network, lists: Lists, order: int) -> None:
    if order >= 0 and net.jobs[order].part != NOTHING:
        remove_order(net, order)
        _list(net, lists, order)


@inline
def _neighbour(net: Network, lists: Lists, order: int, reach: int) -> int:
    low = max(0, net.jobs[order].place - reach)
    return lists.by_deadline[
        low + below(net.dice, min(len(lists.by_deadline), net.jobs[order].place + reach + 1) - low)
    ]


@inline
def _any_machine(net: Network, node: int) -> int:
    step = net.steps[node]
    if step.first_choice == step.stop_choice:
        return -1
    return net.choices[step.first_choice + below(net.dice, step.stop_choice - step.first_choice)].machine


@inline
def _occupant(net: Network, machine: int, since: int, until: int, share: float) -> int:
    """The order that a machine works on at that share of the way through a span, or -1."""
    if machine < 0 or net.machines[machine].stop == net.machines[machine].base + 1:
        return -1
    last = net.machines[machine].stop - 1
    moment = since + int((min(until, net.nodes[net.rows[last]].end) - since) * share)
    return net.steps[net.rows[min(first_ending_after(net, machine, moment), last)]].order


@inline
def _part_holder(net: Network, lists: Lists, order: int) -> int:
    """The order that holds some part which would fit this one, or -1."""
    job, shelves = net.jobs[order], lists.shelves
    shelf = shelves.at[job.first_place + below(net.dice, job.tail - job.head)]
    if shelf < 0:
        return -1
    first = shelves.first_part[shelf]
    return net.lots[shelves.part[first + below(net.dice, shelves.first_part[shelf + 1] - first)]].holder


@routine
def ruin(net: Network, lists: Lists, seed: int, count: int) -> None:
    """Take out the seed and up to `count` others: a run on one of its machines, its rivals, or those due near it."""
    job, dice, style = net.jobs[seed], net.dice, chance(net.dice)
    steps, deadline = job.tail - job.head - 1, net.nodes[job.tail].latest
    node, share, victim = job.head + 1 + below(dice, steps), chance(dice), seed
    _list(net, lists, seed)
    for _ in range(count + 1):
        _take_out(net, lists, victim)
        if style >= RUNS + RIVALS:
            victim = _neighbour(net, lists, seed, NEAR)
            continue
        if style >= RUNS:
            index = below(dice, steps)
            node, share = job.head + 1 + index, (index + 3 * chance(dice) - 1) / steps
        victim = _part_holder(net, lists, seed) if len(net.lots) and chance(dice) < PART_RIVALS else -1
        if victim < 0:
            victim = _occupant(net, _any_machine(net, node), job.release, deadline - net.steps[node].ahead, share)
    time_forward(net)
    time_backward(net)


@inline
def _choose_part(net: Network, lists: Lists, order: int) -> int:
    """Usually the most advanced free part that fits, and in a replan often the one that the order had."""
    job, shelves = net.jobs[order], lists.shelves
    if job.locked >= 0 or len(net.lots) == 0:
        return job.locked
    loyal = job.old_part != NOTHING and chance(net.dice) < 0.7
    best = FRESH
    for place in range(job.first_place + job.tail - job.head - 1, job.first_place - 1, -1):
        if shelves.at[place] >= 0:
            for index in range(shelves.first_part[shelves.at[place]], shelves.first_part[shelves.at[place] + 1]):
                part = shelves.part[index]
                if net.lots[part].holder < 0:
                    if loyal and part == job.old_part:
                        return part
                    if best == FRESH and chance(net.dice) > PASS_OVER:
                        best = part
                        if not loyal:
                            return part
    return FRESH if loyal and job.old_part == FRESH else best


@inline
def _outset(net: Network, lists: Lists, order: int, part: int) -> tuple[int, int]:
    job = net.jobs[order]
    if part < 0:
        return job.head + 1, job.release
    return job.head + 1 + lists.begun[part], max(job.release, net.lots[part].ready)


@inline
def worth_of(net: Network, order: int) -> float:
    return net.jobs[order].cost - WORTH_TOLL * net.jobs[order].toll


@routine
def force(net: Network, lists: Lists, order: int) -> bool:
    """Put an order in whatever it takes: tasks are moved to make room, and if that fails, orders are thrown out.

    False means that it gave up with orders still late, so the move must be taken back.
    """
    part = _choose_part(net, lists, order)
    first, ready = _outset(net, lists, order, part)
    if first == net.jobs[order].tail or not insert_order(net, order, part, first, ready, True):
        return True
    if squeeze(net):
        return True
    node, lateness = latest_task(net)
    while lateness and net.tally[0].work < net.tally[0].give_up + MOST_WORK:
        victim, least = -1, np.inf
        for _ in range(LONGEST_PATH):
            worth = worth_of(net, net.steps[node].order) + WORTH_NOISE * net.tally[0].usual_cost * chance(net.dice)
            if worth < least:
                victim, least = net.steps[node].order, worth
            node = critical_before(net, node)
            if not net.nodes[node].live:
                break
        _take_out(net, lists, victim)
        time_forward(net)
        time_backward(net)
        node, lateness = latest_task(net)
    return lateness == 0


@inline
def _line_up(net: Network, lists: Lists, seed: int) -> int:
    """Sort the orders taken out and the missed ones nearby by noisy cost over toll, and give how many to try."""
    tally, jobs, listed, taken_out = net.tally[0], net.jobs, lists.listed, net.tally[0].listed
    low, high = around(lists, jobs[seed].place)
    for index in range(low, high):
        if jobs[lists.by_deadline[index]].part == NOTHING:
            _list(net, lists, lists.by_deadline[index])
    count, noise, leader = 0, KEY_NOISE * chance(net.dice), seed if chance(net.dice) < SEED_FIRST else -1
    for index in range(tally.listed):
        order = listed[index]
        job, luck = jobs[order], 1 + noise * chance(net.dice)
        job.listed = False
        job.key = (
            np.inf if order == leader else (job.cost + 1) / (job.toll + KEY_FLOOR * tally.usual_cost) * luck * luck
        )
        if job.part != NOTHING or (index >= taken_out and job.key < LEAST_KEY):
            continue
        place, count = count, count + 1
        while place and jobs[listed[place - 1]].key < job.key:
            listed[place] = listed[place - 1]
            place -= 1
        listed[place] = order
    tally.listed, tally.work = 0, tally.work + 2 * count
    return min(count, taken_out + MOST_TRIES)


@routine
def refill(net: Network, lists: Lists, seed: int, allowed: float, feasible: bool) -> None:
    """Put in what fits, the most worthwhile first, for as long as the move could still come in under `allowed`."""
    tally, count, hope = net.tally[0], _line_up(net, lists, seed) * feasible, 0
    for index in range(count):
        hope += net.jobs[lists.listed[index]].cost
    for index in range(count):
        order = lists.listed[index]
        if tally.loss - hope + TOLL_SHARE * tally.toll > allowed and tally.loss - hope >= tally.best_loss:
            return
        hope -= net.jobs[order].cost
        part = _choose_part(net, lists, order)
        first, ready = _outset(net, lists, order, part)
        if could_fit(net, first, net.jobs[order].tail, ready):
            insert_order(net, order, part, first, ready, False)
