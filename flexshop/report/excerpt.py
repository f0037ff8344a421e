"""Which tasks a dispatch list holds, where it is not all of them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from flexshop.report.moments import show_due_on
from flexshop.shop.clock import NEVER, Clock, Moment, tick
from flexshop.shop.decode import day_edge


@dataclass(frozen=True, slots=True)
class Excerpt:
    """The tasks on `machines` (none: on any) that start before a moment, or whose changeover does.

    That is the moment `until`, or `within` so many ticks of now, or the end of so many `days`, of which today is 1.
    """

    machines: tuple[str, ...] = ()
    until: Moment | None = None
    within: int | None = None
    days: int | None = None

    def end(self, clock: Clock, now: int) -> int:
        if self.within is not None:
            return now + self.within
        until, today = self.until, clock.moment(now)
        if self.days is not None and isinstance(today, datetime):
            until = day_edge(today.date() + timedelta(days=self.days - 1), True)
        return NEVER if until is None else tick(clock.settle(until, "--until"))

    def describe(self, clock: Clock, now: int) -> str:
        """Such as "on saw, until 2026-03-02 24:00"."""
        end = self.end(clock, now)
        where = f"on {', '.join(self.machines)}" * bool(self.machines)
        when = f"until {show_due_on(clock, clock.moment(end))}" if end < NEVER else ""
        return ", ".join(filter(None, (where, when)))
