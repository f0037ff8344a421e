"""The tables and their columns, with the other names that people give them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from flexshop.formats.sizes import MAX_ITEMS
from flexshop.formats.tables import vocabulary
from flexshop.shop.limits import MAX_RESOURCES


def fold(name: object) -> str:
    """A name without its case, spaces and signs."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""  # best first, since a table may have two of them
    kind: Literal["text", "number", "moment"] = "text"
    required: bool = False


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    synonyms: str
    most_rows: int
    columns: tuple[Column, ...]
    additions: tuple[Column, ...] = ()  # of format 2; they get only the headers that `columns` leave over
    is_strict: bool = False  # whether a remark that is not known keeps a header from being a length or a count

    @cached_property
    def titles(self) -> list[str]:
        """What its sheet or file may be called, folded, best first."""
        return _spellings(self.name, self.synonyms)

    @cached_property
    def headers(self) -> dict[str, tuple[Column, int]]:
        """Each folded header's column, and its rank among that column's names."""
        return {
            header: (column, rank)
            for column in self.columns
            for rank, header in enumerate(_spellings(column.name, column.synonyms))
        }

    @cached_property
    def added(self) -> "Layout":
        """The additions, under the titles that are new in format 2."""
        return Layout(self.name, vocabulary.TITLES.get(self.name, ""), self.most_rows, self.additions, is_strict=True)

    @cached_property
    def each_added(self) -> list["Layout"]:
        """One for each addition, since two of them may share a name."""
        return [Layout(self.name, "", 0, (column,), is_strict=True) for column in self.additions]

    @cached_property
    def names(self) -> dict[str, Column]:
        return {column.name: column for column in (*self.additions, *self.columns)}

    def column_for(self, header: object) -> tuple[Column, int] | None:
        """The column that a header names. A remark in brackets, as in "Cost (EUR)", may be left out."""
        if not isinstance(header, str) or len(header) > 100:
            return None
        text = header.casefold()
        if (found := self._column_for(text)) or not says_minutes_and_seconds(text):
            return found
        return self._column_for(_MM_SS.sub("min", text)) or self._column_for(_MM_SS.sub("", text))

    def _column_for(self, text: str) -> tuple[Column, int] | None:
        # "Op #" is a step's number, and "Op" is what is done.
        if found := self.headers.get(fold(text.replace("#", "no"))) or self.headers.get(fold(text)):
            return found
        bare = re.sub(rf"{_REMARK}|\b(?:in )?(?:eur|usd|gbp|chf)\b", "", text)
        found = self.headers.get(fold(bare.replace("#", "no"))) or self.headers.get(fold(bare))
        if found and self.is_strict and found[0].name in (*LENGTHS, "count"):
            found = None
        if found and found[0].name not in LENGTHS:
            return found
        is_setup = fold(text).startswith("setup")
        plain = re.sub(_PER_LOT if is_setup else _PER_PIECE, "", text)
        if (timed := self.headers.get(fold(plain))) and timed[0].name in LENGTHS:
            return timed
        if not found:
            return None
        remark = " ".join(re.findall(_REMARK, plain))
        words = set(re.findall(r"[a-z]+|[/\d]", remark)) - set(_UNITS[LENGTHS[found[0].name]].split(","))
        return None if any(re.fullmatch(_OTHER_MEASURE, word) for word in words) else found


def says_minutes_and_seconds(header: str) -> bool:
    """Whether a header says how its times are written, as in "Minutes (mm:ss)"."""
    return bool(_MM_SS.search(header))


def says_dotted_clock(header: str) -> bool:
    """Whether a header says that a point or a comma parts two units, as in "Minutes (mm.ss)"."""
    return bool(
        re.search(r"(?<![a-z])(?:(?:mm?|min)[.,](?:ss|se[ck])|(?:hh?|std)[.,](?:mm|min))(?![a-z])", header, re.I)
    )


def unread_remark(header: str) -> bool:
    """Whether a number's header has a remark that may change its meaning, as in "Penalty (per day)" or "Cost (k$)"."""
    return bool(re.search(r"[(\[].*(?:\bper\b|/|%|\d|\b[kmt] ?(?:[$€£]|eur|usd)|thousand|million)", header, re.I))


def _spellings(name: str, synonyms: str) -> list[str]:
    return list(dict.fromkeys(fold(each) for each in (name, *synonyms.split(",")) if each))


def _ids(*names: str) -> str:
    endings = ("", "id", "no", "nr", "number", "code", "name")
    return ",".join(f"{name} {ending}" for name in names for ending in endings)


def _timed(names: str, units: str) -> str:
    return ",".join(
        f"{name} {link} {unit}" for name in names.split(",") for link in ("", "in") for unit in units.split(",")
    )


def _columns(names: dict[str, str], *required: str) -> tuple[Column, ...]:
    return tuple(Column(name, synonyms, required=name in required) for name, synonyms in names.items())


MINUTES_IN = {"minutes": 1, "hours": 60, "seconds": 1 / 60}
SETUPS = {"setup": "minutes", "setup minutes": "minutes", "setup hours": "hours", "setup seconds": "seconds"}
WAITS = {"wait": "minutes", **{f"wait {unit}": unit for unit in (*MINUTES_IN, "days")}}
RUN_COLUMNS, SETUP_COLUMNS = (*MINUTES_IN, "days"), (*SETUPS, "setup days")
LENGTHS = {**{unit: unit for unit in RUN_COLUMNS}, **SETUPS, "setup days": "days", **WAITS}  # column -> unit

_UNITS = {"minutes": "minutes,min,mins", "hours": "hours,h,hr,hrs", "seconds": "seconds,s,sec,secs"}
_RUN = ",time,run,run time,cycle time,duration,processing time,time per piece,cycle,process time,operation time"
_MM_SS = re.compile(r"(?<![a-z:])\[?(?:mm?|mi|mins?|minutes?)\]? ?: ?(?:ss?|se[ck]s?|seconds?)(?![a-z])", re.I)
_REMARK = r"\(.*\)|\[.*\]"
_PER_PIECE = r"(?:/|\bper\b) ?(?:pcs?|piece|part|unit|item|ea)\b|\beach\b"
_PER_LOT = r"(?:/|\bper\b) ?(?:lot|batch|order|job)\b"
_OTHER_MEASURE = r"h|hrs?|hours?|std|s|secs?|seconds?|mins?|minutes?|d|days?|per|total|lot|batch|[/\d]"
_ORDER = _ids("order", "work order", "job", "production order") + ",wo"
_PRODUCT = _ids("product", "item", "article") + ",sku,part number,part no"
_MACHINE = _ids("machine", "work centre", "work center", "resource", "workstation") + ",wc"
_STEP = _ids("step") + ",sequence,seq,op no,operation no,operation number,op number,op nr,op seq,sequence no,seq no"
_OPERATION = "op,operation name,process,activity,operation description,op description"
_DUE = "due,deadline,due date,due by,due at,date due,delivery date,ship date,required date,need date,promised date"
_COST = "penalty,late cost,late penalty,penalty cost,cost if late,loss"
_QUANTITY = "qty,pieces,pcs,lot size,order quantity,order qty"
_RELEASE = "release date,released,earliest start,not before"

LATE_RATE = "late rate"

ORDERS = Layout(
    "orders",
    "order,order book,work orders,jobs",
    MAX_ITEMS["orders"],
    (
        Column("order", _ORDER + ",id", required=True),
        Column("product", _PRODUCT + ",part", required=True),
        Column("due", _DUE, "moment", required=True),
        Column("cost", _COST, "number"),
        Column("quantity", _QUANTITY, "number"),
        Column("release", _RELEASE, "moment"),
    ),
    _columns(vocabulary.ORDERS),
)
ROUTINGS = Layout(
    "routings",
    "routing,routes,route",
    MAX_ITEMS["operations"],
    (
        Column("product", _PRODUCT + ",part", required=True),
        Column("step", _STEP, "number", required=True),
        Column("operation", _OPERATION + ",description", required=True),
        *(
            Column(unit, f"{_timed(_RUN, names)},{_timed(names, 'per piece,each,pc')}", "number")
            for unit, names in _UNITS.items()
        ),
        Column("setup", "setup time", "number"),
        *(Column(f"setup {unit}", _timed("setup,setup time", names), "number") for unit, names in _UNITS.items()),
        Column("machines", _MACHINE + ",work centres,work centers,resources"),
        Column("pausable", "can pause,interruptible,pause"),
        Column("blank", "raw material,material"),
    ),
    _columns(vocabulary.ROUTINGS),
)
MACHINES = Layout(
    "machines",
    "machine,work centres,work centers,work centre,work center,resources",
    MAX_ITEMS["machines"],
    (
        Column("machine", _MACHINE + ",id,name", required=True),
        Column("operations", "operation,ops,can do,capabilities,processes"),
        Column("shifts", "shift,working hours,calendar"),
    ),
    _columns(vocabulary.MACHINES),
)
DOWNTIME = Layout(
    "downtime",
    "downtimes,maintenance",
    MAX_ITEMS["orders"],
    (
        Column("machine", _MACHINE + ",machines"),
        Column("from", "start,begin,from date,start date,start time,since,date", "moment", required=True),
        Column("to", "until,end,to date,end date,end time,till", "moment"),
    ),
    _columns(vocabulary.DOWNTIME),
)
HOLIDAYS = Layout("holidays", "holiday", DOWNTIME.most_rows, DOWNTIME.columns, DOWNTIME.additions)
PROGRESS = Layout(
    "progress",
    "wip,work in progress",
    MAX_ITEMS["parts"],
    (
        Column("order", _ORDER, required=True),
        Column("steps done", "done,steps completed,completed steps", "number", required=True),
        Column("machine", _MACHINE + ",running on"),
        Column("since", "start,started,running since,start date,start time", "moment"),
        Column("until", "end,expected end", "moment"),
        Column("locked", "lock"),
    ),
    _columns(vocabulary.PROGRESS),
)
SETTINGS = Layout(
    "settings",
    "setting,options,parameters",
    1000,
    (Column("setting", "settings,name,key,parameter,option", required=True), Column("value", "values", "moment", True)),
    _columns(vocabulary.SETTINGS),
)
EVENTS = Layout(
    "events",
    "event",
    MAX_ITEMS["events"],
    (
        Column("at", "when,time,moment,timestamp,date", "moment", required=True),
        Column("event", "type,kind,event type", required=True),
        Column("machine", _MACHINE),
        Column("until", "to,end", "moment"),
        Column("work"),
        Column("order", _ORDER),
        Column("part", "part id"),
        Column("product", _PRODUCT),
        Column("deadline", _DUE, "moment"),
        Column("cost", _COST, "number"),
        Column("quantity", _QUANTITY, "number"),
        Column("release", _RELEASE, "moment"),
    ),
    _columns(vocabulary.EVENTS),
)
DISPATCH = Layout(
    "dispatch",
    "dispatch list,plan,schedule,tasks",
    MAX_ITEMS["tasks"],
    (
        Column("machine", _MACHINE, required=True),
        Column("start", "start time,start date,planned start,begin,from", "moment", required=True),
        Column("end", "end time,end date,planned end,finish,finish time,to,until", "moment", required=True),
        Column("order", _ORDER, required=True),
        Column("product", _PRODUCT),
        Column("step", _STEP, "number", required=True),
        Column("operation", _OPERATION),
        Column("quantity", _QUANTITY, "number"),
        Column("part", "part id"),
        Column("start offset"),
        Column("end offset"),
    ),
    (Column("operator", "operators"), Column("tools", "tool")),
)
# What our own dispatch list tells the floor. None of it is read back.
NEXT_STEP, INFO_PREFIX = "next step", "info: "
ONLY_SHOWN = ("due", "late", NEXT_STEP, "note")

OPERATORS = Layout(
    "operators",
    "operator,people,staff,employees,workers,Mitarbeiter,Personal,Bediener",
    MAX_RESOURCES,
    _columns(vocabulary.OPERATORS, "operator"),
    is_strict=True,
)
TOOLS = Layout("tools", "tool,fixtures,Werkzeuge", MAX_RESOURCES, _columns(vocabulary.TOOLS, "tool"), is_strict=True)
SHIFTS = Layout("shifts", "shift,Schichten", MAX_RESOURCES, _columns(vocabulary.SHIFTS, "shift", "hours"))
CHANGEOVERS = Layout(
    "changeovers",
    "changeover,changeover matrix,setup matrix,Rüstmatrix,Ruestmatrix",
    MAX_ITEMS["operations"],
    _columns(vocabulary.CHANGEOVERS, "from", "to"),
    is_strict=True,
)
OVERTIME = Layout(
    "overtime",
    "Überstunden,Ueberstunden,Mehrarbeit",
    DOWNTIME.most_rows,
    tuple(replace(column, required=column.kind == "moment") for column in DOWNTIME.columns),
    DOWNTIME.additions,
)
PINS = Layout(
    "pins",
    "pin,Fixierungen",
    MAX_ITEMS["operations"],
    (
        Column("order", _ORDER, required=True),
        Column("step", _STEP, "number", required=True),
        Column("machine", _MACHINE, required=True),
        Column("start", "start time,start date,planned start,begin,from,at,Beginn", "moment"),
    ),
    _columns(vocabulary.PINS),
)
COLUMNS = Layout("columns", "Spalten", 1000, _columns(vocabulary.COLUMNS, "meaning"))
FLAT = Layout(
    ORDERS.name,
    "",
    ROUTINGS.most_rows,
    tuple(
        replace(column, required=column.required and column.name != "product")
        for column in ORDERS.columns + ROUTINGS.columns[1:]
    ),
    ORDERS.additions + ROUTINGS.additions[1:],
)

SHOP_NEEDS = (ORDERS, ROUTINGS, MACHINES)
FIRST_TABLES = (*SHOP_NEEDS, DOWNTIME, HOLIDAYS, PROGRESS, SETTINGS)  # those of format 1
ADDED_TABLES = (OPERATORS, TOOLS, SHIFTS, CHANGEOVERS, OVERTIME, PINS)
SHOP_TABLES = (*FIRST_TABLES, *ADDED_TABLES, COLUMNS)
GUIDE_SHEET = "guide"


def table_named(title: str) -> Layout | None:
    """The shop's table that a sheet or file of this name would be."""
    return next((layout for layout in SHOP_TABLES if fold(title) in layout.titles + layout.added.titles), None)
