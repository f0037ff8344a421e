"""Whether a task can count on a machine and posts: none goes out for good, and their weekly hours admit it."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product

from flexshop.shop.calendar import Calendar, all_open
from flexshop.shop.problem import Need, Operation
from flexshop.shop.rule_checks import can_differ
from flexshop.shop.shifts import WEEK, Span

CLOCK_CHANGE = 120  # minutes; none makes a shift longer by more

Week = tuple[Span, ...]
Groups = tuple[tuple[bool, tuple[tuple[Week, tuple[str, ...]], ...]], ...]


def lasting_posts(needs: tuple[Need, ...], calendars: Mapping[str, Calendar]) -> Groups:
    """For each need, whether it is for the set-up only, and its posts that stay, by their weekly hours."""
    groups = []
    for need in needs:
        weeks: dict[Week, list[str]] = {}
        for post in need.any:
            if calendars[post].out_for_good is None:
                weeks.setdefault(calendars[post].weekly, []).append(post)
        groups.append((need.setup_only, tuple((week, tuple(posts)) for week, posts in weeks.items())))
    return tuple(groups)


def has_lasting_posts(machine: Calendar, groups: Groups, setup: int, work: int, pausable: bool) -> bool:
    # Work that pauses fits wherever one tick of it does, and so shares its answer with all other such work.
    return _can_staff(machine.weekly, groups, *((min(setup, 1), 1) if pausable else (setup, work)))


def fits_no_week(machine: Calendar, operation: Operation, posts: Mapping[str, Calendar], setup: int, work: int) -> bool:
    """Whether it is proven that the weekly hours never admit a task, not even where the clocks change."""
    if not operation.pausable and any(each.zone for each in (machine, *posts.values())):
        setup, work = (min(each, max(1, each - CLOCK_CHANGE)) for each in (setup, work))
    return not has_lasting_posts(machine, lasting_posts(operation.needs, posts), setup, work, operation.pausable)


@lru_cache(maxsize=4096)
def _can_staff(machine: Week, groups: Groups, setup: int, work: int) -> bool:
    needed = [(setup_only, weeks) for setup_only, weeks in groups if setup or not setup_only]

    def staff(setting: Calendar, rest: Calendar, chosen: list[tuple[str, ...]]) -> bool:
        if not (fits_unbroken(setting, rest, setup, work) and can_differ(chosen)):
            return False
        if len(chosen) == len(needed):
            return True
        setup_only, weeks = needed[len(chosen)]
        return any(
            staff(_both(setting, week), rest if setup_only else _both(rest, week), [*chosen, posts])
            for week, posts in weeks
        )

    return staff(Calendar(weekly=machine), Calendar(weekly=machine), [])


def _both(calendar: Calendar, week: Week) -> Calendar:
    return all_open([calendar, Calendar(weekly=week)])


def fits_unbroken(setting: Calendar, rest: Calendar, setup: int, work: int) -> bool:
    """Whether the work can run unbroken in a week with no clock change."""
    if not rest.weekly:
        return rest.out_for_good is None and setting.out_for_good is None and setup <= setting.longest_shift(0)
    pairs = product(setting.open_between(0, 3 * WEEK), rest.open_between(0, 3 * WEEK))
    return any(
        opens <= start < closes and stop - start >= setup and closes - start >= work
        for (start, stop), (opens, closes) in pairs
    )
