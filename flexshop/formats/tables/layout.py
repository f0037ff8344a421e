"""The tables and their columns, with the other names that people give them."""

from dataclasses import replace

from flexshop.formats.sizes import MAX_ITEMS
from flexshop.formats.tables import vocabulary
from flexshop.formats.tables.columns import UNIT_NAMES, Column, Layout, fold
from flexshop.shop.limits import MAX_RESOURCES


def _ids(*names: str) -> str:
    endings = ("", "id", "no", "nr", "number", "code", "name")
    return ",".join(f"{name} {ending}" for name in names for ending in endings)


def _timed(names: str, units: str) -> str:
    return ",".join(
        f"{name} {link} {unit}" for name in names.split(",") for link in ("", "in") for unit in units.split(",")
    )


def _columns(names: dict[str, str], *required: str) -> tuple[Column, ...]:
    return tuple(Column(name, synonyms, required=name in required) for name, synonyms in names.items())


_RUN = ",time,run,run time,cycle time,duration,processing time,time per piece,cycle,process time,operation time"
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
            for unit, names in UNIT_NAMES.items()
        ),
        Column("setup", "setup time", "number"),
        *(Column(f"setup {unit}", _timed("setup,setup time", names), "number") for unit, names in UNIT_NAMES.items()),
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
# An edited list only says what is to move, so it needs no ends.
EDITS = replace(
    DISPATCH, columns=tuple(replace(each, required=False) if each.name == "end" else each for each in DISPATCH.columns)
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
