"""Joint calendars, laid out when a task first needs them. A task with posts is then timed like any other."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Calendars, Ints, Records, record
from flexshop.core.calendars import OPENING
from flexshop.core.jit import inline, routine
from flexshop.core.timing import ALWAYS_OPEN, earliest, latest
from flexshop.shop.clock import NEVER

ROUND_THE_CLOCK, NO_ROOM = 0, -1  # in place of a calendar's number
MOST_PAIRS, MOST_OPENINGS = 2**21, 2**21  # the memory is only touched as it is used

CALENDAR = record(i4="first stop near")  # its openings, and the one that was last looked at


class Joints(NamedTuple):
    openings: Records
    calendars: Records  # the holders' come first
    both: np.ndarray  # of any calendar and a holder's: their joint one, or 0 while it is not known
    used: Ints  # how many calendars and openings


def make_joints(calendars: Calendars, has_posts: bool) -> tuple[Joints, Ints]:
    """With it, the number of each holder's calendar."""
    closing, count = ~calendars.always_open, len(calendars.openings)
    first, where, numbers = np.unique(calendars.first[closing], return_index=True, return_inverse=True)
    own, grows = 1 + len(first), has_posts and len(first) > 1
    table = np.zeros(own + grows * min(2**15, MOST_PAIRS // own), CALENDAR)
    table["first"][1:own], table["stop"][1:own] = first, calendars.stop[closing][where]
    table["near"][:own] = ALWAYS_OPEN, *(first + 1)
    openings = np.zeros(count + grows * max(MOST_OPENINGS, 4 * count), OPENING)
    openings[:count] = calendars.openings
    of_holder = np.zeros(len(closing), dtype=np.int64)
    of_holder[closing] = numbers + 1
    both = np.zeros((len(table), own * grows), dtype=np.int32)
    return Joints(openings, table, both, np.array([own, count])), of_holder


@inline
def joint_of(joints: Joints, calendar: int, holders: int) -> int:
    """The calendar in which both are open, or NO_ROOM. The second is a holder's own."""
    if calendar == NO_ROOM or holders in (ROUND_THE_CLOCK, calendar):
        return calendar
    if calendar == ROUND_THE_CLOCK:
        return holders
    if joints.both[calendar, holders] == 0:
        joints.both[calendar, holders] = _lay_out(joints, calendar, holders)
    return joints.both[calendar, holders]


@routine
def _lay_out(joints: Joints, one: int, other: int) -> int:
    openings, left, right = joints.openings, joints.calendars[one], joints.calendars[other]
    number, first = joints.used[0], joints.used[1]
    if number == len(joints.calendars) or first + left.stop - left.first + right.stop - right.first > len(openings):
        return NO_ROOM
    here, there, stop, is_left, is_right = left.first, right.first, first, True, True
    while here < left.stop and there < right.stop:
        a, b, common = openings[here], openings[there], openings[stop]
        common.opens, common.closes = max(a.opens, b.opens), min(a.closes, b.closes)
        if common.opens < common.closes:
            is_left &= common.opens == a.opens and common.closes == a.closes and here - left.first == stop - first
            is_right &= common.opens == b.opens and common.closes == b.closes and there - right.first == stop - first
            stop += 1
        here, there = here + (a.closes <= b.closes), there + (b.closes <= a.closes)
    if is_left or is_right:  # as when a person works only while the machine does
        return one if is_left else other
    entry = joints.calendars[number]
    entry.first, entry.stop, entry.near, joints.used[0], joints.used[1] = first, stop, first + 1, number + 1, stop
    return number


@inline
def forward(openings: Records, task: Records, ready: int) -> tuple[int, int, int]:
    """A task's earliest start, the moment at which it lets go of the posts for its set-up, and its end."""
    if task.setup == 0:
        start, end, task.near = earliest(openings, task.near, task.work, task.pausable, ready, ready)
        return start, end, end
    while True:
        start, middle, task.setup_near = earliest(openings, task.setup_near, task.setup, task.pausable, ready, ready)
        ready, work = (middle, task.work - task.setup) if task.pausable else (start, task.work)
        ready, end, task.near = earliest(openings, task.near, work, task.pausable, ready, ready)
        if task.pausable or ready == start or end >= NEVER:
            return start, middle, end


@inline
def backward(openings: Records, task: Records, setup_due: int, due: int) -> int:
    """About the latest start that meets both moments. It only guides the moves, which `forward` then times."""
    start, task.late_near = latest(openings, task.late_near, task.work - task.setup, task.pausable, due, due)
    if task.setup:
        due = min(start, setup_due)
        start = latest(openings, task.setup_near, task.setup, task.pausable, due, due)[0]
    return start
