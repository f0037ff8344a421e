"""When a task runs that needs posts beside its machine, and with which posts it ends soonest.

`posts` has a post, or NO_POST, for each of the mode's needs. The calendars are walked side by side, since a step with
10 machines, 30 people and 5 tools has too many joint ones to lay out.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Arrays, Calendars, Ints, Records
from flexshop.core.calendars import locate
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, routine
from flexshop.core.rules import NO_POST
from flexshop.shop.clock import NEVER
from flexshop.shop.shifts import WEEK

PATIENCE = 3 * WEEK  # regular hours that have not met in this long never will
MOST_TRIALS = 4000  # of posts for one task; after that the best so far is taken


@inline
def _opening(calendars: Calendars, holder: int, opens: int, closes: int) -> tuple[int, int]:
    if calendars.always_open[holder]:
        return opens, closes
    opening = calendars.openings[locate(calendars, holder, opens)]
    return max(opens, opening.opens), min(closes, opening.closes)


@inline
def _all_open(
    arrays: Arrays, machine: int, needs: Records, posts: Ints, in_setup: bool, moment: int, give_up: int
) -> tuple[int, int]:
    """The first span from the moment on in which the task can advance. It begins at NEVER if not by `give_up`."""
    while moment <= give_up:
        opens, closes = _opening(arrays.calendars, machine, moment, 2 * NEVER)
        moment = opens
        for index in range(len(posts)):
            if posts[index] != NO_POST and (in_setup or not needs[index].setup_only):
                opens, closes = _opening(arrays.calendars, len(arrays.free_at) + posts[index], opens, closes)
        if opens == moment and opens <= give_up:
            return opens, closes
        moment = opens
    return NEVER, 2 * NEVER


@routine
def span_with(arrays: Arrays, mode: int, first_need: int, posts: Ints, ready: int) -> tuple[int, int, int]:
    """The earliest start, end of the set-up and end, from `ready` on. An end at or after NEVER means never.

    `posts` are for the needs from `first_need` on. Leaving needs out never makes the result later.
    """
    machine, work, setup = arrays.modes.machine[mode], arrays.modes.work[mode], arrays.rules.modes[mode].setup
    if work == 0:
        return ready, ready, ready
    needs, regular = arrays.rules.needs[first_need:], max(ready, arrays.rules.holders[machine].regular_from)
    for post in posts:
        if post != NO_POST:
            regular = max(regular, arrays.rules.holders[len(arrays.free_at) + post].regular_from)
    start, setup_end, moment, done = NEVER, NEVER, ready, 0
    while done < work:
        # Work that cannot pause must begin in time, and other work must go on advancing.
        give_up = max(regular, moment if done else regular) + PATIENCE
        opens, closes = _all_open(arrays, machine, needs, posts, done < setup, moment, min(give_up, NEVER - 1))
        if opens >= NEVER:
            return NEVER, NEVER, NEVER
        if done and opens > moment and not arrays.modes.pausable[mode]:
            moment, done = moment if done <= setup else opens, 0
            continue
        start = start if done else opens
        stretch = min(closes - opens, (setup if done < setup else work) - done)
        moment, done = opens + stretch, done + stretch
        setup_end = moment if done == setup else setup_end
    return start, setup_end if setup else start, moment


class Choice(NamedTuple):
    """What `soonest_posts` works with. The caller says when each post is `free`, and when it is `needed` again."""

    free: Ints
    needed: Ints
    best: Ints  # the posts found
    trial: Ints
    levels: Ints  # for each need: the next post to try, and the start and end with the posts before it


def make_choice(instance: Instance) -> Choice:
    free = instance.rules.holders["free_at"][len(instance.free_at) :].copy()
    best, trial = np.full((2, instance.most_needs), NO_POST, dtype=np.int64)
    return Choice(free, np.full_like(free, 2 * NEVER), best, trial, np.zeros((len(best) + 1, 3), dtype=np.int64))


@inline
def _may_hold(needs: Records, choice: Choice, count: int, setup_end: int, end: int) -> bool:
    fits = True
    for index in range(count):
        post = choice.trial[index]
        fits &= post == NO_POST or (setup_end if needs[index].setup_only else end) <= choice.needed[post]
    return fits


@routine
def soonest_posts(arrays: Arrays, choice: Choice, mode: int, ready: int, due: int) -> tuple[int, int, int]:
    """`span_with` the posts that end it soonest, which go into `choice.best`. The end is NEVER if none does by `due`.

    It is a branch and bound over the needs. Of equal posts it takes the one that is least in demand.
    """
    rule, levels, trial = arrays.rules.modes[mode], choice.levels, choice.trial
    needs, count, work = (
        arrays.rules.needs[rule.first_need :],
        rule.stop_need - rule.first_need,
        arrays.modes.work[mode],
    )
    best, level, due = (NEVER, NEVER, NEVER), 0, min(due, NEVER - 1)
    if count == 0:
        choice.best.fill(NO_POST)
        found = span_with(arrays, mode, 0, trial[:0], ready)
        return found if found[2] <= due else best
    levels[0, 0], levels[0, 1], levels[0, 2] = needs[0].first, ready, ready + work
    for _ in range(MOST_TRIALS):
        while level >= 0 and (levels[level, 0] >= needs[level].stop or levels[level, 2] > due):
            level -= 1
        if level < 0:
            break
        post, start = arrays.rules.listed[levels[level, 0]], levels[level, 1]
        levels[level, 0] += 1
        if needs[level].setup_only and not rule.setup:
            post, levels[level, 0] = NO_POST, needs[level].stop
        else:
            start = max(start, choice.free[post])
            if start + work > due or start >= choice.needed[post] or post in trial[:level]:
                continue
        trial[level] = post
        found = span_with(arrays, mode, rule.first_need, trial[: level + 1], start)
        if found[2] > due or not _may_hold(needs, choice, level + 1, found[1], found[2]):
            continue
        if level + 1 < count:
            level += 1
            levels[level, 0], levels[level, 1], levels[level, 2] = needs[level].first, found[0], found[2]
            continue
        best, due = found, found[2] - 1
        for index in range(len(trial)):
            choice.best[index] = trial[index] if index < count else NO_POST
    return best


@inline
def end_at_least(arrays: Arrays, mode: int, ready: int) -> int:
    """No posts end the task sooner, alone in the shop. It takes each need apart, so with one need it is exact."""
    rules, rule = arrays.rules, arrays.rules.modes[mode]
    end = span_with(arrays, mode, 0, rules.listed[:0], ready)[2]
    for need in range(rule.first_need, rule.stop_need):
        soonest = end if rules.needs[need].setup_only and not rule.setup else NEVER
        for index in range(rules.needs[need].first, rules.needs[need].stop):
            if soonest > end:
                start = max(ready, rules.holders[len(arrays.free_at) + rules.listed[index]].free_at)
                soonest = min(soonest, span_with(arrays, mode, need, rules.listed[index : index + 1], start)[2])
        end = max(end, soonest)
    return end
