"""The tables and their columns, with the other names that people give them."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from flexshop.formats.sizes import MAX_ITEMS


def fold(name: object) -> str:
    """A name without its case, spaces and signs."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""  # best first, since a table may have two of them
    kind: Literal["text", "number", "moment"] = "text"
    required: bool = False


@dataclass(frozen=True)
class Layout:
    name: str
    synonyms: str
    most_rows: int
    columns: tuple[Column, ...]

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

    def column_for(self, header: object) -> tuple[Column, int] | None:
        """The column that a header names. A remark in brackets, as in "Cost (EUR)", may be left out."""
        if not isinstance(header, str) or len(header) > 100:
            return None
        if found := self.headers.get(fold(header)):
            return found
        bare = re.sub(r"\(.*\)|\[.*\]|\b(?:in )?(?:eur|usd|gbp|chf)\b", "", header.casefold())
        found = self.headers.get(fold(bare))
        if (
            found
            and found[0].name in LENGTHS
            and re.search(r"\b(h|hrs?|hours?|s|secs?|seconds?|d|days?)\b", header, re.I)
        ):
            return None  # the remark may be another unit
        return found


def _spellings(name: str, synonyms: str) -> list[str]:
    return list(dict.fromkeys(fold(each) for each in (name, *synonyms.split(",")) if each))


def _ids(*names: str) -> str:
    endings = ("", "id", "no", "nr", "number", "code", "name")
    return ",".join(f"{name} {ending}" for name in names for ending in endings)


def _timed(names: str, units: str) -> str:
    return ",".join(
        f"{name} {link} {unit}" for name in names.split(",") for link in ("", "in") for unit in units.split(",")
    )


MINUTES_IN = {"minutes": 1, "hours": 60, "seconds": 1 / 60}
SETUPS = {"setup": "minutes", "setup minutes": "minutes", "setup hours": "hours", "setup seconds": "seconds"}
LENGTHS = {**{unit: unit for unit in MINUTES_IN}, **SETUPS}  # column -> unit

_UNITS = {"minutes": "minutes,min,mins", "hours": "hours,h,hr,hrs", "seconds": "seconds,s,sec,secs"}
_RUN = ",time,run,run time,cycle time,duration,processing time,time per piece"
_ORDER = _ids("order", "work order", "job", "production order") + ",wo"
_PRODUCT = _ids("product", "item", "article") + ",sku"
_MACHINE = _ids("machine", "work centre", "work center", "resource", "workstation") + ",wc"
_STEP = _ids("step") + ",sequence,seq,op no,operation no,operation number,op seq"
_OPERATION = "op,operation name,process,activity"
_DUE = "due,deadline,due date,due by,due at,date due,delivery date"
_COST = "penalty,late cost,late penalty,penalty cost,cost if late,loss"
_QUANTITY = "qty,pieces,pcs,lot size,order quantity,order qty"
_RELEASE = "release date,released,earliest start,not before"

ORDERS = Layout(
    "orders",
    "order,order book,work orders,jobs",
    MAX_ITEMS["orders"],
    (
        Column("order", _ORDER + ",id", required=True),
        Column("product", _PRODUCT + ",part number,part no", required=True),
        Column("due", _DUE, "moment", required=True),
        Column("cost", _COST, "number"),
        Column("quantity", _QUANTITY, "number"),
        Column("release", _RELEASE, "moment"),
    ),
)
ROUTINGS = Layout(
    "routings",
    "routing,routes,route",
    MAX_ITEMS["operations"],
    (
        Column("product", _PRODUCT + ",part number,part no", required=True),
        Column("step", _STEP, "number", required=True),
        Column("operation", _OPERATION, required=True),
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
)
DOWNTIME = Layout(
    "downtime",
    "downtimes,maintenance",
    MAX_ITEMS["orders"],
    (
        Column("machine", _MACHINE + ",machines"),
        Column("from", "start,begin,from date,start date,since,date", "moment", required=True),
        Column("to", "until,end,to date,end date,till", "moment"),
    ),
)
HOLIDAYS = Layout("holidays", "holiday", DOWNTIME.most_rows, DOWNTIME.columns)
PROGRESS = Layout(
    "progress",
    "wip,work in progress",
    MAX_ITEMS["parts"],
    (
        Column("order", _ORDER, required=True),
        Column("steps done", "done,steps completed,completed steps", "number", required=True),
        Column("machine", _MACHINE + ",running on"),
        Column("since", "start,started,running since", "moment"),
        Column("until", "end,expected end", "moment"),
        Column("locked", "lock"),
    ),
)
SETTINGS = Layout(
    "settings",
    "setting,options,parameters",
    1000,
    (Column("setting", "settings,name,key,parameter,option", required=True), Column("value", "values", "moment", True)),
)
EVENTS = Layout(
    "events",
    "event",
    MAX_ITEMS["events"],
    (
        Column("at", "when,time,moment,timestamp", "moment", required=True),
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
)

SHOP_NEEDS = (ORDERS, ROUTINGS, MACHINES)
SHOP_TABLES = (*SHOP_NEEDS, DOWNTIME, HOLIDAYS, PROGRESS, SETTINGS)
GUIDE_SHEET = "guide"


def table_named(title: str) -> Layout | None:
    """The shop's table that a sheet or file of this name would be."""
    return next((layout for layout in SHOP_TABLES if fold(title) in layout.titles), None)
