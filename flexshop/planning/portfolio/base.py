"""What both portfolios have: one incumbent for all their workers, and the sizes that they go by."""

from collections.abc import Iterator
from dataclasses import replace

from flexshop.core.instance import Instance
from flexshop.core.method import Improver, Request, ignore
from flexshop.heuristics.search.parameters import SETTING_UP, Parameters
from flexshop.planning.incumbent import Incumbent

SMALL_SHOP = 150  # steps; up to here CP-SAT often has a proof soon
MOST_NODES = 4_000_000  # over all workers' graphs, which bounds their memory
GROWTH, SHORT_CYCLE = 6, 0.06  # from one cycle to the next, while that is at most this share of the time left


def short_cycles(request: Request, seconds: float) -> Iterator[Request]:
    """Parts of the time, from these seconds up. They come first, so that a caller who stops early has a good plan."""
    while request.iterations is None and seconds < SHORT_CYCLE * request.time_left():
        yield request.within(seconds)
        seconds *= GROWTH


class Portfolio:
    def __init__(self, instance: Instance, request: Request, parameters: Parameters, exact: Improver | None) -> None:
        assert request.start is not None
        self.instance, self.parameters, self.exact, self.start = instance, parameters, exact, request.start
        self.steps, self.counted = len(instance.steps.kind), request.iterations is not None
        # A proof must not stop counted workers at a moment that the clock decides.
        quiet = replace(request, report=ignore)
        self.incumbent = Incumbent(instance, quiet, request.start, "", ends_at_proof=not self.counted)
        self.request, self.offer = self.incumbent.request, self.incumbent.offer

    def has_time_to_begin(self) -> bool:
        return self.request.time_left() >= SETTING_UP * self.steps

    def threads_for(self, workers: int) -> int:
        return max(1, min(workers, MOST_NODES // max(1, self.steps)))
