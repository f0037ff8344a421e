"""A study's folder: the settings that it was begun with, and the rows so far, which survive a kill at any moment."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import msgspec

from flexshop.formats.files import write_whole
from flexshop.shop.errors import InputError, quoted
from flexshop.study.trials import Row

SETTINGS = "settings.json"
RESULTS = "results.csv"
_COLUMNS = Row.__struct_fields__


def open_folder(folder: Path, settings: dict[str, Any]) -> list[Row]:
    """Begin a study in the folder, or take up the one that is there. Returns the rows that are already done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if (folder / SETTINGS).exists():
            _check_settings(folder, settings)
        elif any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(f"{folder} holds files, but no study. Give a new or empty folder.")
        else:
            write_whole(folder / SETTINGS, json.dumps(settings, indent=1).encode() + b"\n")
        rows = _read_rows(folder / RESULTS) if (folder / RESULTS).exists() else []
    except OSError as error:
        raise InputError(f"{folder} cannot hold a study: {error.strerror}. Give another folder.") from None
    write_rows(folder, rows)  # without any half-written last line, so that new rows can follow
    return rows


def _check_settings(folder: Path, settings: dict[str, Any]) -> None:
    try:
        held = msgspec.json.decode((folder / SETTINGS).read_bytes(), type=dict)
    except msgspec.DecodeError as error:
        raise InputError(f"{folder / SETTINGS} is not a study's settings ({error}). Give another folder.") from None
    if differences := [
        f"{name} {quoted(held.get(name))} there, {quoted(value)} here"
        for name, value in settings.items()
        if held.get(name) != value
    ]:
        raise InputError(
            f"{folder} holds a study with other settings: {'; '.join(differences)}. "
            "Use its settings to go on with it, or give another folder."
        )


def _read_rows(path: Path) -> list[Row]:
    whole_lines = path.read_bytes().rpartition(b"\n")[0].decode(errors="replace").splitlines()
    rows = {}
    for number, line in enumerate(whole_lines[1:], 2):
        try:
            cells = dict(zip(_COLUMNS, (cell or None for cell in next(csv.reader([line]))), strict=True))
            row = msgspec.convert(cells, Row, strict=False)
        except (ValueError, csv.Error):
            raise InputError(
                f"{path}, line {number}: {quoted(line)} is not a row of a study. Delete the line to have it run again."
            ) from None
        rows[row.key] = row
    return list(rows.values())


def append_rows(folder: Path, rows: Iterable[Row]) -> None:
    try:
        with (folder / RESULTS).open("ab") as file:
            file.write(csv_bytes(map(msgspec.structs.astuple, rows)))
    except OSError as error:
        raise InputError(f"Cannot write {folder / RESULTS}: {error.strerror}. Mend that, and run again.") from None


def write_rows(folder: Path, rows: Iterable[Row]) -> None:
    write_whole(folder / RESULTS, csv_bytes([_COLUMNS, *map(msgspec.structs.astuple, rows)]))


def csv_bytes(lines: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode()
