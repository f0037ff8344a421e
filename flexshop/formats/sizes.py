"""The largest files that the readers take. The limits on a problem itself are in `flexshop.shop.limits`."""

from flexshop.shop.limits import MAX_MACHINES, MAX_ORDERS, MAX_RESOURCES, MAX_TASKS

MAX_FILE_BYTES = 400 * 10**6  # enough for a plan of MAX_TASKS
MAX_BENCHMARK_BYTES = 100 * 10**6
MAX_JSON_VALUES = 30_000_000
MAX_OTHER_BYTES = 12 * 10**6  # of a JSON field that is not one of MAX_ITEMS
MAX_UNPACKED_BYTES = 800 * 10**6
MAX_PACKING = 100  # how many times its own size a workbook may unpack to; real ones stay under 30
MAX_CELLS = 25_000_000  # of one table, the empty ones within it included
SHEET_ROWS = 1_048_576  # Excel's own limit

MAX_ITEMS = {
    "orders": MAX_ORDERS,
    "parts": MAX_ORDERS,
    "products": MAX_ORDERS,
    "events": MAX_ORDERS,
    "operations": MAX_TASKS,
    "tasks": MAX_TASKS + MAX_ORDERS,  # a part in stock may be running too
    "moved": MAX_TASKS,
    "added": MAX_TASKS,
    "restarted": MAX_TASKS,
    "reassigned": MAX_ORDERS,
    "history": MAX_TASKS,
    "machines": MAX_MACHINES,
    "resources": MAX_RESOURCES,
    "pins": MAX_TASKS,
}
