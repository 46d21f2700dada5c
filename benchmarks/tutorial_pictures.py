"""Makes the pictures of docs/tutorial.md from the reports that its commands write.

python -m benchmarks.tutorial_pictures
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.large_report import browser_program
from benchmarks.process import ROOT, time_trucklane
from benchmarks.tutorial import follow

# Each picture's report, the section that it shows, and what it leaves out of that section.
_PICTURES = {
    "corridor": ("today", "#along-the-corridor", ".table, .small"),
    "answer": ("final", "#the-answer", ".small"),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        follow(Path(name), lambda *arguments: time_trucklane(*arguments).output)
        browser = playwright.chromium.launch(executable_path=browser_program())
        page = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)
        for picture, (folder, section, left_out) in _PICTURES.items():
            page.goto((Path(name) / "study" / folder / "report.html").as_uri())
            if picture == "corridor":
                for button in ("Truck lanes", "PM"):
                    page.locator(section).get_by_role("button", name=button, exact=True).first.click()
            hidden = f"nav, {section} :is({left_out}) {{ display: none; }}"
            page.add_style_tag(content=f"{hidden} {section} {{ padding: 4px 20px 16px; }}")
            page.wait_for_timeout(500)
            image = Image.open(io.BytesIO(page.locator(section).screenshot())).convert("RGB")
            palette = image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
            palette.save(ROOT / "docs" / "images" / f"tutorial-{picture}.png", optimize=True)


if __name__ == "__main__":
    main()
