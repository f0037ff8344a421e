"""Where a step fits in a timetable: its machine and posts are free, and both its changeovers have room.

What finds a place also writes the posts for it into the schedule, where `book` reads them.
"""

from flexshop.core.arrays import Arrays, Ints
from flexshop.core.calendars import locate, work_backward
from flexshop.core.jit import inline, routine
from flexshop.core.posts import soonest_posts, span_with
from flexshop.core.rules import NO_POST
from flexshop.core.timing import changed_over, earliest_in
from flexshop.heuristics.timetable import Timetable, book, first_ending_after, first_to_book, unbook
from flexshop.shop.clock import NEVER

# After this many gaps that are too small, a step goes to the end of the queue, so that vast plants stay quick.
MOST_GAPS = 2048


@inline
def changeover_begins(arrays: Arrays, machine: int, time: int, start: int) -> int:
    """The latest moment at which a changeover of this length can begin, for a task that starts then."""
    if time == 0 or arrays.calendars.always_open[machine]:
        return start - time
    return work_backward(arrays.calendars.openings, locate(arrays.calendars, machine, start), start, time, True)[0]


@inline
def set_for(table: Timetable, mode: int, place: int) -> int:
    """When the machine can be set for a task of this mode that goes before the slot at this place."""
    before = table.slots[place - 1]
    return changed_over(table.arrays, before.row, mode, before.end) if before.row else before.end


@inline
def _due_before(table: Timetable, mode: int, place: int) -> int:
    """When a task of this mode must end, if it goes before the slot at this place."""
    rules, machine = table.arrays.rules, table.arrays.modes.machine[mode]
    if place == table.stop[machine]:
        return NEVER - 1
    time = rules.changeovers[rules.modes[mode].row + table.slots[place].column]
    return changeover_begins(table.arrays, machine, time, table.slots[place].start)


@inline
def _needed_at(table: Timetable, holder: int, place: int) -> int:
    return table.slots[place].start if place < table.stop[holder] else 2 * NEVER


@inline
def _roomy_gap(table: Timetable, holder: int, place: int, stop: int, length: int, ready: int, last: int) -> int:
    """From this place on, the first whose gap might hold that much work, or begins after `last`. Else `stop`."""
    slots = table.slots
    while place < stop and slots[place - 1].end <= last:
        if slots[place].worked_from - slots[place - 1].worked_to >= length and ready + length <= slots[place].start:
            break
        place += 1
    return place


@inline
def _take_posts(table: Timetable, step: int, posts: Ints) -> None:
    for index in range(len(posts)):
        table.schedule.posts[step, index] = posts[index]


@inline
def _offer_gaps(table: Timetable, mode: int, ready: int, last: int) -> tuple[int, int]:
    """Give `choice` each post's next gap. The task cannot start before the first result; one gap ends at the second."""
    rules, rule, choice = table.arrays.rules, table.arrays.rules.modes[mode], table.choice
    soonest, first_end = ready, 2 * NEVER
    for setup_only in range(2 if rule.setup else 1):  # a post that two needs list offers the earlier of its two gaps
        length = rule.setup if setup_only else table.arrays.modes.work[mode]
        for need in rules.needs[rule.first_need : rule.stop_need]:
            if need.setup_only != setup_only:
                continue
            free = NEVER
            for post in rules.listed[need.first : need.stop]:
                holder = len(table.arrays.free_at) + post
                place = first_ending_after(table, holder, ready)
                place = _roomy_gap(table, holder, place, table.stop[holder], length, ready, last)
                choice.free[post], choice.needed[post] = table.slots[place - 1].end, _needed_at(table, holder, place)
                free, first_end = min(free, choice.free[post]), min(first_end, choice.needed[post])
            soonest = max(soonest, free)
    return soonest, first_end


@routine
def _with_posts(table: Timetable, step: int, mode: int, ready: int, due: int) -> tuple[int, int]:
    """The start and the soonest end by `due`. If that end is NEVER, no later gap has posts before that start."""
    work, best_start, best_end = table.arrays.modes.work[mode], NEVER, NEVER
    while True:
        soonest, first_end = _offer_gaps(table, mode, ready, due - work)
        if soonest + work <= due and soonest < first_end:
            start, _, end = soonest_posts(table.arrays, table.choice, mode, soonest, due)
            if end < NEVER:
                best_start, best_end, due = start, end, end - 1
                _take_posts(table, step, table.choice.best)
        ready = max(soonest, first_end)
        if ready + work > due:
            return best_start if best_end < NEVER else soonest, best_end


@routine
def first_gap(table: Timetable, step: int, mode: int, ready: int, give_up: int) -> tuple[int, int]:
    """The start and the soonest end of a step in this mode. Both are NEVER unless it ends before `give_up`."""
    arrays, rule, slots = table.arrays, table.arrays.rules.modes[mode], table.slots
    machine, work, ready = arrays.modes.machine[mode], arrays.modes.work[mode], max(ready, rule.pinned_start)
    if work == 0:
        return (ready, ready) if ready < give_up else (NEVER, NEVER)
    place, stop = first_ending_after(table, machine, ready), table.stop[machine]
    enough = min(stop, place + MOST_GAPS)
    while place <= stop:
        place = _roomy_gap(table, machine, place, enough, work, ready, give_up - work)
        place = place if place < enough else stop
        before = slots[place - 1]
        if max(ready, before.end) + work >= give_up:
            break
        room = NEVER
        if before.row and place < stop:  # a quick look, which spares most gaps the calendar
            room = slots[place].worked_from - before.worked_to - arrays.rules.changeovers[before.row + rule.column]
            room -= arrays.rules.changeovers[rule.row + slots[place].column]
        if room >= work:
            due = min(give_up - 1, _due_before(table, mode, place))
            start, end = earliest_in(arrays, mode, ready, set_for(table, mode, place))
            if end <= due and rule.first_need < rule.stop_need:
                start, end = _with_posts(table, step, mode, start, due)
                ready = start
            if end <= due:
                return start, end
        place += 1
    return NEVER, NEVER


@inline
def _end_with(table: Timetable, mode: int, start: int, posts: Ints) -> int:
    """The end of a task that starts then with these posts, or NEVER if they will not do or are not free."""
    rules, rule = table.arrays.rules, table.arrays.rules.modes[mode]
    needs = rules.needs[rule.first_need : rule.stop_need]
    for index in range(len(needs)):
        if needs[index].setup_only and not rule.setup:
            if posts[index] != NO_POST:
                return NEVER
        elif posts[index] not in rules.listed[needs[index].first : needs[index].stop] or posts[index] in posts[:index]:
            return NEVER
    found, setup_end, end = span_with(table.arrays, mode, rule.first_need, posts[: len(needs)], start)
    for index in range(len(needs)):
        if posts[index] != NO_POST:
            holder = len(table.arrays.free_at) + posts[index]
            place, until = first_ending_after(table, holder, start), setup_end if needs[index].setup_only else end
            if table.slots[place - 1].end > start or _needed_at(table, holder, place) < until:
                return NEVER
    return end if found == start else NEVER


@inline
def free_and_open(table: Timetable, holder: int, moment: int) -> int:
    """The moment itself if the holder could work then, and else a later one before which it cannot."""
    calendars, place = table.arrays.calendars, first_ending_after(table, holder, moment)
    moment = max(moment, table.slots[place - (_needed_at(table, holder, place) > moment)].end)
    if calendars.always_open[holder]:
        return moment
    return max(moment, calendars.openings[locate(calendars, holder, moment)].opens)


@routine
def end_if_at(table: Timetable, step: int, mode: int, start: int, posts: Ints, or_others: bool) -> int:
    """The end of a step that starts just then, or NEVER. It takes these posts if it can, `or_others`."""
    arrays, rule = table.arrays, table.arrays.rules.modes[mode]
    if arrays.modes.work[mode] == 0:
        return start
    place = first_ending_after(table, arrays.modes.machine[mode], start)
    found, end = earliest_in(arrays, mode, start, set_for(table, mode, place))
    due = _due_before(table, mode, place)
    if found != start or end > due:
        return NEVER
    return end if rule.first_need == rule.stop_need else _staffed_at(table, step, mode, start, due, posts, or_others)


@routine
def _staffed_at(table: Timetable, step: int, mode: int, start: int, due: int, posts: Ints, or_others: bool) -> int:
    arrays, rule, choice = table.arrays, table.arrays.rules.modes[mode], table.choice
    end = _end_with(table, mode, start, posts)
    if end <= due:
        _take_posts(table, step, posts)
        return end
    if not or_others:
        return NEVER
    needs = arrays.rules.needs[rule.first_need : rule.stop_need]
    for post in arrays.rules.listed[needs[0].first : needs[-1].stop]:
        holder = len(arrays.free_at) + post
        choice.free[post] = start if free_and_open(table, holder, start) == start else NEVER
        choice.needed[post] = _needed_at(table, holder, first_ending_after(table, holder, start))
    found, _, end = soonest_posts(arrays, choice, mode, start, due)
    if found != start:
        return NEVER
    _take_posts(table, step, choice.best)
    return end


@routine
def soonest_gap(table: Timetable, step: int, ready: int, but_on: int) -> tuple[int, int, int]:
    """The mode, start and end with which a step ends soonest, on any machine `but_on`. It is -1 if there is none."""
    arrays, best, best_start, best_end = table.arrays, -1, NEVER, NEVER
    for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
        if arrays.modes.machine[mode] == but_on or ready + arrays.modes.work[mode] >= best_end:
            continue
        start, end = arrays.rules.modes[mode].pinned_start, NEVER
        if start >= ready:  # posts that would end it sooner are no use if they start it later
            end = end_if_at(table, step, mode, start, table.schedule.posts[step], True)
        if end >= NEVER:
            start, end = first_gap(table, step, mode, ready, best_end)
        if end < best_end:
            best, best_start, best_end = mode, start, end
    return best, best_start, best_end


@routine
def may_be_on_time(table: Timetable, order: int) -> bool:
    """False only if no gaps get a booked order there, its own places included. For shops with no rules.

    This is far quicker than taking the order out, which shifts every later slot of its machines.
    """
    arrays, (first, ready) = table.arrays, first_to_book(table, order, table.schedule.part[order])
    stop, too_late = arrays.orders.first_step[order + 1], arrays.orders.deadline[order] + 1
    for step in range(first, stop):
        end = too_late
        for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
            end = min(end, first_gap(table, step, mode, ready, end)[1])
            for own in range(first, stop):
                if table.schedule.machine[own] == arrays.modes.machine[mode]:
                    end = min(end, _end_in_place_of(table, own, ready, arrays.modes.work[mode]))
        if end >= too_late:
            return False
        ready = end
    return True


@inline
def _end_in_place_of(table: Timetable, step: int, ready: int, work: int) -> int:
    """No later than work could end in the gap that this step, and those of its order right behind it, would leave."""
    machine, orders = table.schedule.machine[step], table.arrays.steps.order
    place = first_ending_after(table, machine, table.schedule.start[step])
    end = max(ready, table.slots[place - 1].end) + work
    while place < table.stop[machine] and orders[table.slots[place].step] == orders[step]:
        place += 1
    return end if end <= _needed_at(table, machine, place) else NEVER


@routine
def book_soonest(table: Timetable, order: int, stop: int) -> bool:
    """Book the steps before `stop` of an order that has its part, and say whether they all found a place.

    A step that is booked already stays, unless the order cannot reach it in time.
    """
    schedule, (first, ready) = table.schedule, first_to_book(table, order, table.schedule.part[order])
    for step in range(first, stop):
        if schedule.machine[step] >= 0 and schedule.start[step] < ready:
            unbook(table, step)
        if schedule.machine[step] < 0:
            mode, start, end = soonest_gap(table, step, ready, -1)
            if mode < 0:
                return False
            book(table, step, mode, start, end)
        ready = schedule.end[step] + table.arrays.steps.wait[step]
    if stop == table.arrays.orders.first_step[order + 1]:
        table.completion[order] = ready
    return ready < NEVER
