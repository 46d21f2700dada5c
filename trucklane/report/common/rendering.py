"""Renders one template twice: as a self-contained HTML page, and as Markdown with SVG files beside it.

A report's template is written with the macros of `ui`, which reports/layout defines once for each format.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from trucklane.output.safe_names import safe_file_name
from trucklane.report.common import wording
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.escaping import escape_markdown
from trucklane.report.common.maps.interactive import MapData
from trucklane.report.common.maps.layers import MARK
from trucklane.report.common.maps.static import static_map
from trucklane.report.common.views import Choice, panels
from trucklane.resources import resource_folder
from trucklane.version import __version__
from trucklane.wording import counted, listed

_FILTERS = ("number", "percent", "scientific", "money", "class_label", "without_folders")
_QUOTED_KEY = re.compile(r"`([a-z][\w.:,{}\[\] -]*)`")


class Page:
    """What the macros collect while a page renders."""

    def __init__(self) -> None:
        self.sections: dict[str, str] = {}  # anchor -> title
        self.figures: dict[str, Figure] = {}  # path from the report -> figure
        self.maps = MapData()

    def section(self, title: str) -> str:
        anchor = _unused(_slug(title), "", self.sections)
        self.sections[anchor] = title
        return anchor

    def file(self, figure: Figure) -> str:
        path = _unused(f"figures/{safe_file_name(_slug(figure.name))}", ".svg", self.figures)
        self.figures[path] = figure
        return path


def write_report(template: str, folder: Path, **context: Any) -> None:
    """Writes report.html, report.md and figures/. The context needs `title`, `kind` and `subtitle`.

    Tabs open on the label that it gives as `leading`, or else on their first.
    """
    page = Page()
    markdown = _render(template, "md", page, context)
    _write(folder / "report.md", re.sub(r"\n{3,}", "\n\n", re.sub(r"(?m)^ +| +$", "", markdown)).strip())
    _write(folder / "report.html", _render(template, "html", Page(), context))
    for path, figure in page.figures.items():
        (folder / path).parent.mkdir(exist_ok=True)
        _write(folder / path, figure.svg)


def _render(template: str, suffix: Literal["html", "md"], page: Page, context: dict[str, Any]) -> str:
    environment = _environment(suffix)
    ui = environment.get_template(f"layout/ui.{suffix}").make_module(
        {"page": page, "leading": context.get("leading")}
    )
    body = Markup(environment.get_template(template).render(context, ui=ui))
    return environment.get_template(f"layout/page.{suffix}").render(context, body=body, page=page)


@cache
def _environment(suffix: str) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(resource_folder("reports")),
        autoescape=True,
        finalize=escape_markdown if suffix == "md" else None,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {name: getattr(wording, name) for name in _FILTERS}
    environment.filters |= {"counted": counted, "listed": listed}
    environment.filters["squeeze"] = lambda block: Markup(" ".join(block.split()))
    environment.filters["around_keys"] = _QUOTED_KEY.split
    environment.globals |= {
        "asset": _asset,
        "Choice": Choice,
        "panels": panels,
        "static_map": static_map,
        "version": __version__,
        "mark_colour": MARK,
    }
    return environment


def _asset(name: str) -> Markup:
    return Markup((resource_folder("reports") / "assets" / name).read_text(encoding="utf-8"))


def _write(path: Path, text: str) -> None:
    path.write_text(f"{text}\n", encoding="utf-8", errors="replace", newline="\n")


def _slug(text: str) -> str:
    return re.sub("[^a-z0-9]+", "-", text.lower())[:48].strip("-") or "part"


def _unused(stem: str, suffix: str, taken: dict[str, Any]) -> str:
    names = (f"{stem}-{count}{suffix}" if count > 1 else stem + suffix for count in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
