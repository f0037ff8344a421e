"""The routes that change something: each gives a draft, or accepts or drops one."""

from hashlib import sha256
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from flexshop.board import drafts, options, work
from flexshop.board.errors import Refusal
from flexshop.board.jobs import Job
from flexshop.board.reading import TheBoard, ended, plan_answer
from flexshop.board.store import Key
from flexshop.shop.errors import InputError

router = APIRouter()

_MOST_FILES = 40
_DRAFT: dict[str, Any] = {"response_model": options.PlanAnswer, "responses": options.SOLVE_ERRORS}

IdempotencyKey = Annotated[str | None, Header(max_length=255, description="A repeat gives the same draft.")]


@router.post("/plans", openapi_extra=options.PROBLEM_BODY, **_DRAFT)
async def post_problem(
    board: TheBoard,
    request: Request,
    given: Annotated[options.Solving, Query()],
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """A problem, as JSON, a workbook or CSV files, gives a draft near the current plan, if there is one."""
    files = await _files_in(request)
    names = ", ".join(work.plain_name(name) for name, _ in files[:3]) + ", ..." * (len(files) > 3)
    key = _key(idempotency_key, b"problem", *(content for _, content in files))
    job = drafts.from_files(board, files, f"Plan {names}", given.arguments(), key, near=not given.fresh)
    return await _answer(board, job, given.wait)


@router.post("/example", **_DRAFT)
async def post_example(board: TheBoard, given: Annotated[options.Asking, Query()]) -> Response:
    """A draft for the example shop."""
    job = drafts.from_files(board, (), drafts.EXAMPLE, given.arguments(), near=False)
    return await _answer(board, job, given.wait)


@router.post("/plans/{id}/events", openapi_extra=options.EVENTS_BODY, **_DRAFT)
async def post_events(
    board: TheBoard,
    id: str,
    request: Request,
    given: Annotated[options.Replanning, Query()],
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """A list of events gives a draft. The id may be a draft's, or `current`."""
    events = await request.body()
    key = _key(idempotency_key, b"events", events)
    if key and (known := await run_in_threadpool(board.store.answered, key)) and given.wait:
        return await run_in_threadpool(plan_answer, board, {"id": known})  # without a place in the queue
    job = await run_in_threadpool(
        drafts.from_plan, board, id, "Replan", work.plan_events, events, given.arguments(), key
    )
    return await _answer(board, job, given.wait)


@router.post("/plans/{id}/explain", responses=options.SOLVE_ERRORS)
async def post_explain(board: TheBoard, id: str, given: Annotated[options.Explaining, Query()]) -> Response:
    """What saving an order costs: the fields of an `Explanation`, and the `id` and `plan` of a draft that saves it."""
    arguments = given.arguments()
    order = arguments.pop("order")
    job = await run_in_threadpool(
        drafts.from_plan, board, id, f"Save order {order}", work.explain_order, order, arguments
    )
    return await _answer(board, job, given.wait)


@router.post("/plans/{id}/quote", responses=options.SOLVE_ERRORS)
async def post_quote(board: TheBoard, id: str, given: Annotated[options.Quoting, Query()]) -> Response:
    """When a new order could be complete: the fields of a `Quote`, and the `id` and `plan` of a draft that has it."""
    arguments = given.arguments()
    product = arguments.pop("product")
    job = await run_in_threadpool(drafts.from_plan, board, id, f"Quote {product}", work.quote_order, product, arguments)
    return await _answer(board, job, given.wait)


@router.post(
    "/plans/{id}/accept",
    response_model=options.PlanAnswer,
    responses={409: {"model": options.Error, "description": "The current plan has changed since the draft was made."}},
)
def accept(board: TheBoard, id: str) -> Response:
    """The draft becomes the current plan."""
    return plan_answer(board, {"id": board.store.accept(id)})


@router.post("/plans/{id}/restore", response_model=options.PlanAnswer)
def restore(board: TheBoard, id: str) -> Response:
    """A copy of an earlier plan, as a draft that can be accepted."""
    return plan_answer(board, {"id": drafts.restore(board, id)})


@router.delete("/plans/{id}", status_code=204)
def drop(board: TheBoard, id: str) -> None:
    """Drop a draft."""
    board.store.drop(id)


@router.post("/jobs/{job}/stop")
def stop(board: TheBoard, job: str) -> dict[str, Any]:
    """End a solve early, with its best plan so far."""
    (found := board.queue.job(job)).stop()
    return found.status()


async def _answer(board: drafts.Board, job: Job, wait: bool) -> Response:
    if not wait:
        return JSONResponse(job.status(), 202, {"Location": f"/api/jobs/{job.id}"})
    await ended(job)
    if job.error:
        raise Refusal(*job.error)
    return await run_in_threadpool(plan_answer, board, job.answer)


async def _files_in(request: Request) -> list[work.Upload]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/"):
        files = [("the posted problem", await request.body())]
    else:
        async with request.form(max_files=_MOST_FILES, max_fields=_MOST_FILES) as form:
            uploads = [value for _, value in form.multi_items() if isinstance(value, UploadFile)]
            files = [(each.filename or "", await each.read()) for each in uploads]
    if not any(content for _, content in files):
        raise InputError("The request holds no file, or an empty one. Send a problem as JSON, or upload a workbook.")
    return files


def _key(key: str | None, *request: bytes) -> Key | None:
    """The plan is no part of the request's digest, since a caller that repeats may have looked it up again."""
    return Key(key, sha256(b"\0".join(request)).hexdigest()) if key else None
