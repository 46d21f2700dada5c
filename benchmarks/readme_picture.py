"""Makes docs/images/texas.png from the top of the Texas comparison, its strips and its map.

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
nav, footer, section, .tabs > .switch, .map-buttons, .small, .hint, #the-answer :is(h2, .tabs, .table),
#the-answer .cards ~ *, #risk-analysis > :not(h2, .columns),
#risk-analysis :is(.columns + .columns, figure + figure),
#where-traffic-moves figcaption { display: none; }
:root { --gutter: 28px; }
header { padding-block: 20px 18px; }
main { display: grid; grid-template-columns: 470px 1fr; gap: 0 32px; padding-bottom: 20px; }
#the-answer { display: block; grid-column: span 2; margin-top: 18px; }
#risk-analysis, #where-traffic-moves { display: block; margin: 14px 0 0; }
.lead, .wide { max-width: none; }
.lead { font-size: 17px; }
.cards { margin-top: 14px; }
h2 { margin: 0; font-size: 22px; }
figure { margin: 12px 0 6px; }
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name) / "texas"
        time_trucklane("init", folder, "--example", "texas")
        time_trucklane("diff", *(folder / f"{stem}.yaml" for stem in _SCENARIOS), "--out", folder / "diff")
        browser = playwright.chromium.launch(executable_path=browser_program())
        page = browser.new_page(
            viewport={"width": 1200, "height": 600}, device_scale_factor=1.5, offline=True
        )
        page.goto((folder / "diff" / "report.html").as_uri())
        page.get_by_role("button", name="Truck lanes").first.click()
        page.add_style_tag(content=_EXCERPT)
        page.locator("#risk-analysis").wait_for()  # fails if the section has been renamed
        page.wait_for_timeout(500)
        page.evaluate("() => { networkMaps[1].view = null; networkMaps[1].resize(640, 1.5, 330); }")
        page.locator(".map .switch button:visible", has_text="Trucks").click()
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    palette = picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette.save(ROOT / "docs" / "images" / "texas.png", optimize=True)


if __name__ == "__main__":
    main()
