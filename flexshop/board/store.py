"""The data folder: accepted plans and drafts in SQLite, and the tokens. Each change is one transaction."""

import os
import secrets
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import msgspec

from flexshop.board.errors import Refusal
from flexshop.shop.errors import InputError, quoted

VERSION = 1  # of the data folder. A later one must still open a folder of each earlier one.
MOST_DRAFTS, DRAFT_AGE = 100, timedelta(days=7)

_TABLES = (
    "CREATE TABLE plans (id TEXT PRIMARY KEY, made TEXT NOT NULL, base TEXT, parent TEXT, number INTEGER UNIQUE, "
    "accepted TEXT, about TEXT NOT NULL)",
    "CREATE TABLE files (id TEXT PRIMARY KEY REFERENCES plans ON DELETE CASCADE, plan BLOB NOT NULL)",
    "CREATE TABLE keys (key TEXT PRIMARY KEY, request TEXT NOT NULL, id TEXT REFERENCES plans ON DELETE CASCADE)",
)
_ENTRIES = "SELECT id, made, base, parent, number, accepted, about FROM plans"


class About(msgspec.Struct, frozen=True):
    """What a list says of a plan. `events` lead to it from its base, and are None if more than events did."""

    actions: tuple[str, ...]
    now: str
    cost: float
    missed: int
    events: tuple[dict[str, Any], ...] | None = None


class Entry(msgspec.Struct, frozen=True):
    """`base` is the plan that a draft may replace, and `parent` the one that it was made from.

    `number` counts the accepted plans, and is None for a draft.
    """

    id: str
    made: str
    base: str | None
    parent: str | None
    number: int | None
    accepted: str | None
    about: About


class Key(msgspec.Struct, frozen=True):
    """A caller's `Idempotency-Key`, with a digest of the request that it came with."""

    key: str
    request: str


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._file = folder, folder / "board.sqlite"
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._connected() as db:
                if not _version(db):
                    _create(db)
                version = _version(db)
        except (OSError, Refusal, sqlite3.DatabaseError) as error:
            why = error.__context__ if isinstance(error, Refusal) else error
            raise InputError(f"--data: cannot keep plans in {folder}: {why}. Give another folder.") from None
        if version > VERSION:
            raise InputError(f"--data: {folder} has version {version}, from a later release. Upgrade flexshop.")
        with suppress(Refusal), self._writing() as db:  # a full disk must not keep the plans from being read
            _clear_old_drafts(db)

    def token(self, name: str) -> str:
        """The secret in this file of the folder, which is made once."""
        file = self.folder / name
        if not (file.exists() and file.read_text("utf-8").strip()):
            with open(file, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as new:
                new.write(secrets.token_urlsafe(24) + "\n")
                new.flush()
                os.fsync(new.fileno())
        return file.read_text("utf-8").strip()

    def current(self) -> Entry | None:
        with self._connected() as db:
            return _current(db)

    def entry(self, name: str) -> Entry:
        """By its id, or "current"."""
        with self._connected() as db:
            return _entry(db, name)

    def plan(self, name: str) -> bytes:
        with self._connected() as db:
            row = db.execute("SELECT plan FROM files WHERE id = ?", (name,)).fetchone()
        if row is None:
            raise _unknown(name)
        return zlib.decompress(row[0])

    def accepted(self, most: int, skipped: int = 0) -> list[Entry]:
        with self._connected() as db:
            return _entries(db, "WHERE number NOT NULL ORDER BY number DESC LIMIT ? OFFSET ?", most, skipped)

    def drafts(self) -> list[Entry]:
        """The newest first, without those that another plan has gone on from."""
        with self._connected() as db:
            is_last = "id NOT IN (SELECT parent FROM plans WHERE parent NOT NULL)"
            return _entries(db, f"WHERE number IS NULL AND {is_last} ORDER BY rowid DESC")

    def answered(self, key: Key) -> str | None:
        """The plan that this request gave before."""
        with self._connected() as db:
            row = db.execute("SELECT request, id FROM keys WHERE key = ?", (key.key,)).fetchone()
        if row:
            check_repeat(key, row[0])
        return row[1] if row else None

    def add(self, plan: bytes, about: About, base: str | None, parent: str | None, key: Key | None = None) -> str:
        name, packed = secrets.token_hex(6), zlib.compress(plan, 1)
        with self._writing() as db:
            row = (name, _stamp(), base, parent, msgspec.json.encode(about).decode())
            db.execute("INSERT INTO plans (id, made, base, parent, about) VALUES (?, ?, ?, ?, ?)", row)
            db.execute("INSERT INTO files VALUES (?, ?)", (name, packed))
            if key:
                db.execute("INSERT OR REPLACE INTO keys VALUES (?, ?, ?)", (key.key, key.request, name))
            _clear_old_drafts(db)
        return name

    def accept(self, name: str) -> str:
        with self._writing() as db:
            draft, current = _entry(db, name), _current(db)
            if current and draft.id == current.id:
                raise Refusal(409, "This plan has been accepted already, and is the current one.")
            if draft.number:
                raise Refusal(409, "This plan was accepted before. To bring it back, restore it and accept that draft.")
            if current and draft.base != current.id:
                raise Refusal(
                    409,
                    f"The current plan has changed: plan {current.number} was accepted, and this draft does not build "
                    "on it. Make the draft again from the current plan.",
                )
            number = 1 + (current.number or 0 if current else 0)
            db.execute("UPDATE plans SET number = ?, accepted = ? WHERE id = ?", (number, _stamp(), draft.id))
        return draft.id

    def drop(self, name: str) -> None:
        with self._writing() as db:
            if _entry(db, name).number:
                raise Refusal(409, "This plan has been accepted, so it is kept. Only a draft can be dropped.")
            db.execute("DELETE FROM plans WHERE id = ?", (name,))

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        # The rollback journal, since a write-ahead log cannot be opened on a full disk.
        try:
            with closing(sqlite3.connect(self._file, timeout=30, isolation_level=None)) as db:
                yield db
        except sqlite3.OperationalError as error:
            raise Refusal(
                507, f"The data folder cannot be used ({error}), so nothing was changed. Free some space on its disk."
            ) from error

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """A connection that closes before its commit leaves the file as it was."""
        with self._connected() as db:
            db.executescript("PRAGMA foreign_keys = ON; PRAGMA synchronous = EXTRA")
            db.execute("BEGIN IMMEDIATE")
            yield db
            db.execute("COMMIT")


def check_repeat(key: Key, request: str) -> None:
    if key.request != request:
        raise InputError(f"Idempotency-Key: {quoted(key.key)} came with another request before. Give each its own key.")


def _version(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA user_version").fetchone()[0]


def _create(db: sqlite3.Connection) -> None:
    db.executescript(";".join(["BEGIN IMMEDIATE", *_TABLES, f"PRAGMA user_version = {VERSION}", "COMMIT"]))


def _entries(db: sqlite3.Connection, condition: str, *values: object) -> list[Entry]:
    rows = db.execute(f"{_ENTRIES} {condition}", values).fetchall()
    return [Entry(*row[:6], about=msgspec.json.decode(row[6], type=About)) for row in rows]  # type: ignore[misc]


def _current(db: sqlite3.Connection) -> Entry | None:
    return next(iter(_entries(db, "WHERE number NOT NULL ORDER BY number DESC LIMIT 1")), None)


def _entry(db: sqlite3.Connection, name: str) -> Entry:
    if found := _current(db) if name == "current" else next(iter(_entries(db, "WHERE id = ?", name)), None):
        return found
    raise _unknown(name)


def _unknown(name: str) -> Refusal:
    if name == "current":
        return Refusal(404, "No plan has been accepted yet. Post a problem to /api/plans, and accept its draft.")
    return Refusal(404, f"There is no plan {quoted(name)}. If it was a draft, it has been dropped or cleared away.")


def _clear_old_drafts(db: sqlite3.Connection) -> None:
    newest = "SELECT id FROM plans WHERE number IS NULL ORDER BY rowid DESC LIMIT ?"
    db.execute(
        f"DELETE FROM plans WHERE number IS NULL AND (made < ? OR id NOT IN ({newest}))",
        (_stamp(DRAFT_AGE), MOST_DRAFTS),
    )


def _stamp(ago: timedelta = timedelta()) -> str:
    return (datetime.now(UTC) - ago).isoformat(timespec="seconds")
