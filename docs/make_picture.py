"""Make board.png, the picture that opens the README, from a real board with the example shop.

Run `python -m docs.make_picture` after `pip install ".[dev]"`. It needs Playwright's Chromium, or one on the PATH.
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.speed.board import Served, served


def draft_on(board: Served) -> None:
    day = board.api.get("plans/current").json()["plan"]["problem"]["now"][:10]
    rush = {"order": "RUSH", "product": "gear", "quantity": 10, "deadline": f"{day} 15:00", "cost": 2000}
    events = [{"event": "breakdown", "machine": "Mill 2", "until": f"{day} 12:00"}, {"event": "order", **rush}]
    events = [{"at": f"{day} 10:00", **event} for event in events]
    board.api.post("plans/current/events?time_limit=10&change_cost=30", json=events).raise_for_status()


def photograph(board: Served) -> bytes:
    with sync_playwright() as playwright:
        own = Path(playwright.chromium.executable_path)
        browser = playwright.chromium.launch(executable_path=own if own.exists() else shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 700}, device_scale_factor=1.5)
        page.goto(board.address)
        page.click("#details >> text=Open")
        page.wait_for_selector(".beside")
        page.mouse.move(0, 0)
        page.wait_for_timeout(300)
        return page.screenshot()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, served(Path(folder), "--example") as board:
        draft_on(board)
        picture = Image.open(io.BytesIO(photograph(board))).convert("RGB")
    picture.quantize(256, Image.Quantize.MEDIANCUT).save(Path(__file__).with_name("board.png"), optimize=True)


if __name__ == "__main__":
    main()
