"""Make replan.png, the picture that opens the README, from a real replan of a small shop.

Run `python docs/make_picture.py` after `pip install ".[dev]"`. It needs Playwright's Chromium, or one on the PATH.
"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import flexshop

DAY = "2026-03-02"
SHIFTS = "Mon-Fri 07:00-12:00, 12:30-17:00"
MACHINES = ("Saw", "Lathe 1", "Lathe 2", "Mill", "Grinder")
OPERATIONS = {
    "saw": {"Saw": 40},
    "turn": {"Lathe 1": 80, "Lathe 2": 90},
    "mill": {"Mill": 70},
    "drill": {"Mill": 45, "Lathe 2": 60},
    "grind": {"Grinder": 55},
}
ROUTES = {"shaft": ["saw", "turn", "grind"], "gear": ["saw", "turn", "mill"], "plate": ["saw", "drill", "grind"]}
ORDERS = [
    ("A01", "shaft", "11:30", 500),
    ("A02", "gear", "14:00", 900),
    ("A03", "plate", "11:30", 400),
    ("A04", "gear", "15:15", 700),
    ("A05", "shaft", "14:00", 300),
    ("A06", "plate", "15:00", 600),
    ("A07", "shaft", "15:30", 800),
]
EVENTS: list[dict[str, object]] = [
    {"event": "breakdown", "machine": "Lathe 1", "until": f"{DAY} 11:00"},
    {"event": "order", "order": "RUSH", "product": "gear", "deadline": f"{DAY} 13:00", "cost": 2000},
]
# The picture keeps the chart and the first words about it, and leaves out what only a live page can use.
CROP = """
    #dispatch, #notes, .hint, #schedule .tools, .ids, .rest, .lines li:nth-child(n + 3) { display: none }
    body { padding: 14px } .halves > :first-child { flex: 0 1 340px }
"""


def replanned() -> flexshop.Plan:
    shop = {
        "now": f"{DAY} 07:00",
        "machines": [{"id": name, "shifts": SHIFTS} for name in MACHINES],
        "operations": [{"id": name, "machines": times, "pausable": True} for name, times in OPERATIONS.items()],
        "products": [{"id": name, "route": route} for name, route in ROUTES.items()],
        "orders": [
            {"id": name, "product": product, "deadline": f"{DAY} {due}", "cost": cost}
            for name, product, due, cost in ORDERS
        ],
    }
    morning = flexshop.solve(flexshop.read(shop), method="cpsat", time_limit=10, workers=1)
    events = [{"at": f"{DAY} 09:00", **event} for event in EVENTS]
    return flexshop.replan(morning, events, method="cpsat", time_limit=10, workers=1)


def photograph(page_file: Path) -> bytes:
    with sync_playwright() as playwright:
        own = Path(playwright.chromium.executable_path)
        browser = playwright.chromium.launch(executable_path=own if own.exists() else shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 600}, device_scale_factor=1.75)
        page.goto(page_file.as_uri())
        page.add_style_tag(content=CROP)
        page.evaluate("document.querySelector('#summary').after(document.querySelector('#schedule'))")
        page.wait_for_timeout(300)
        return page.screenshot(full_page=True)


def main(target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        page_file = Path(folder, "replan.html")
        replanned().write(page_file)
        picture = Image.open(io.BytesIO(photograph(page_file)))
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("replan.png"))
