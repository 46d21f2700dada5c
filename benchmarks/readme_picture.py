"""Makes docs/images/i710.png from the I-710 comparison: its answer, and one strip chart.

python -m benchmarks.readme_picture
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.large_report import browser_program
from benchmarks.process import ROOT, time_trucklane

_SCENARIOS = ("base", "mixed-lane", "truck-lanes", "separated", "car-lanes")
# Leaves out most of the report, and sets what remains side by side.
_EXCERPT = """
nav, footer, section, section h2, .views > .switch, .small, #along-the-corridor :is(.table, .switch),
#along-the-corridor .columns > * + * { display: none; }
:root { --gutter: 28px; }
header { padding-block: 20px 18px; }
main { display: grid; grid-template-columns: 1fr 480px; gap: 0 32px; padding-bottom: 0; }
#the-answer, #along-the-corridor { display: block; margin: 14px 0 0; min-width: 0; }
#along-the-corridor .columns { display: block; }
.lead { font-size: 18px; }
figure { margin: 8px 0 0; }
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name) / "i710"
        time_trucklane("init", folder, "--example", "i710")
        time_trucklane("diff", *(folder / f"{stem}.yaml" for stem in _SCENARIOS), "--out", folder / "diff")
        browser = playwright.chromium.launch(executable_path=browser_program())
        page = browser.new_page(
            viewport={"width": 1200, "height": 600}, device_scale_factor=1.5, offline=True
        )
        page.goto((folder / "diff" / "report.html").as_uri())
        page.locator("#along-the-corridor").get_by_role("button", name="Truck lanes").click()
        page.add_style_tag(content=_EXCERPT)
        page.wait_for_timeout(500)
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    palette = picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette.save(ROOT / "docs" / "images" / "i710.png", optimize=True)


if __name__ == "__main__":
    main()
