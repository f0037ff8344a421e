"""What a search may spend, in seconds or in moves. Only the latter gives the same result on every run."""

from collections.abc import Iterator
from time import perf_counter

from flexshop.core.method import Request

SLICE = 0.003  # seconds between two looks at the clock
SLICES = 3  # in a run, at least, since the temperature falls in a straight line in each
COUNTED_SLICE = 5000


def first_pace(steps: int) -> float:
    """A guess at the moves a second, until one has been measured."""
    return 1e8 / (steps + 300)


class Budget:
    """One worker's: until the request ends, or else that many `moves`."""

    def __init__(self, request: Request, moves: int | None, pace: float) -> None:
        self._request, self._moves, self._made = request, moves, 0
        self._began, self._seconds = perf_counter(), request.time_left()
        self.pace = pace  # moves a second, as last measured

    @property
    def size(self) -> float:
        """In moves."""
        return self.pace * self._seconds if self._moves is None else self._moves

    @property
    def spent(self) -> float:
        """From 0 to 1."""
        if not (self._request.time_left() and self.size):
            return 1.0
        return (perf_counter() - self._began) / self._seconds if self._moves is None else self._made / self._moves

    def slices(self, share: float) -> Iterator[tuple[float, float, int]]:
        """Spend this share, or all if little would be left. A slice is its range of 0 to 1, and its moves."""
        first = self.spent
        last = 1.0 if first + 1.3 * share > 1 else first + share
        while (spent := self.spent) < last:
            most = SLICE * self.pace if self._moves is None else COUNTED_SLICE
            moves = max(1, round(min(most, self.size * min(last - spent, (last - first) / SLICES))))
            began = perf_counter()
            yield (
                (spent - first) / (last - first),
                min(1.0, (spent + moves / self.size - first) / (last - first)),
                moves,
            )
            self._made += moves
            # The mean is of the time for a move, so that one quick slice cannot lead to a long one.
            self.pace = 1 / (0.7 / self.pace + 0.3 * (perf_counter() - began) / moves)
