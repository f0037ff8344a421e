"""Each action of the board as a job: which plan it starts from, and which one its draft may replace."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from msgspec.structs import replace

from flexshop.board import work
from flexshop.board.jobs import Answer, Job, Queue
from flexshop.board.solver import Watch
from flexshop.board.store import Key, Store

EXAMPLE = "Plan the example shop"


@dataclass
class Board:
    """`address` is where another device reaches it, if one can. `opening` makes the first plan of an empty board."""

    store: Store
    floor_token: str
    address: str | None = None
    workers: int | None = None
    queue: Queue = field(default_factory=Queue)
    opening: Job | None = None


def warm_up(board: Board) -> Job:
    return board.queue.submit("Get ready", lambda job: job.call(work.warm_up) or {})


def from_files(
    board: Board,
    files: Sequence[work.Upload],
    action: str,
    options: work.Options,
    key: Key | None = None,
    *,
    near: bool = True,
    accept_first: bool = False,
) -> Job:
    def run(job: Job) -> Answer:
        if key and (known := board.store.answered(key)):
            return {"id": known}
        base = current.id if (current := board.store.current()) else None
        previous = board.store.plan(base) if base and near else None
        made = job.call(partial(work.plan_files, files, action, previous, {"workers": board.workers} | options))
        assert made.plan and made.about
        name = board.store.add(made.plan, made.about, base, None, key)
        return {"id": board.store.accept(name) if accept_first and base is None else name}

    return board.queue.submit(action, run, key)


def from_plan(
    board: Board,
    name: str,
    title: str,
    function: Callable[..., work.Made],
    given: object,
    options: work.Options,
    key: Key | None = None,
) -> Job:
    """A draft of a draft has the same base. One of a replaced plan cannot be accepted: it would undo the newer."""
    if name != "current":  # which is looked up when the job's turn comes
        board.store.entry(name)

    def run(job: Job) -> Answer:
        if key and (known := board.store.answered(key)):
            return {"id": known}
        parent = board.store.entry(name)
        call: Callable[[Watch], work.Made]
        call = partial(function, board.store.plan(parent.id), given, {"workers": board.workers} | options)
        made = job.call(call)
        if not (made.plan and made.about):
            return made.answer | {"id": None}
        about, base = made.about, parent.id if parent.number else parent.base
        if not parent.number:
            earlier, later = parent.about.events, about.events
            events = None if earlier is None or later is None else earlier + later
            about = replace(about, actions=parent.about.actions + about.actions, events=events)
        return made.answer | {"id": board.store.add(made.plan, about, base, parent.id, key)}

    return board.queue.submit(title, run, key)


def restore(board: Board, name: str) -> str:
    """A copy of a plan, as a draft that may replace the current one."""
    old, current = board.store.entry(name), board.store.current()
    actions = (f"Bring back plan {old.number}",) if old.number else old.about.actions
    about = replace(old.about, actions=actions, events=None)
    return board.store.add(board.store.plan(old.id), about, current.id if current else None, None)
