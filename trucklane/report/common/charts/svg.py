"""A few SVG primitives. Attributes carry all styling, so a figure looks the same inline and as a file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup, escape

from trucklane.report.common.escaping import one_line

INK, MUTED, RULE = "#1b2733", "#566573", "#dde3e8"
FONT_SIZE = 12
_FONTS = "-apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
_LETTER_WIDTH = 0.56  # of the font size, on average


@dataclass(frozen=True)
class Figure:
    """A finished drawing with its caption."""

    name: str  # a hint for its file name
    caption: str
    svg: Markup


def element(tag: str, *children: str, **attributes: object) -> Markup:
    """Children that are not Markup are text. An underscore in an attribute's name stands for a hyphen."""
    written = "".join(
        f' {name.replace("_", "-")}="{_attribute(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    content = "".join(child if isinstance(child, Markup) else escape(one_line(child)) for child in children)
    return Markup(f"<{tag}{written}>{content}</{tag}>" if content else f"<{tag}{written}/>")


def _attribute(value: object) -> str:
    return f"{round(value, 2):g}" if isinstance(value, float) else escape(one_line(str(value)))


def text(x: float, y: float, content: str, anchor: str | None = None, **style: object) -> Markup:
    return element("text", content, x=x, y=y, text_anchor=anchor, **style)


def line(x1: float, y1: float, x2: float, y2: float, stroke: str = RULE, **style: object) -> Markup:
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **style)


def box(x: float, y: float, width: float, height: float, fill: str, **style: object) -> Markup:
    return element("rect", x=x, y=y, width=width, height=height, fill=fill, **style)


def text_width(content: str, size: float = FONT_SIZE) -> float:
    return len(content) * size * _LETTER_WIDTH


def shortened(content: str, width: float, size: float = FONT_SIZE) -> str:
    """The text, cut to fit the width."""
    letters = int(width / (size * _LETTER_WIDTH) + 1e-6)
    return content if len(content) <= letters else content[: max(letters - 1, 1)] + "…"


def legend(entries: Sequence[tuple[str, str]], top: float, width: float) -> tuple[list[Markup], float]:
    """Swatches for (colour, label) entries, wrapped to the width, and where they end."""
    parts, x, y = [], 8.0, top
    for colour, full_label in entries:
        label = shortened(full_label, width - 32)
        if x > 8 and x + 16 + text_width(label) > width:
            x, y = 8.0, y + 18
        parts += [box(x, y + 3, 11, 11, colour, rx=2), text(x + 16, y + 13, label)]
        x += text_width(label) + 32
    return parts, y + 20 if entries else top


def figure(name: str, caption: str, width: float, height: float, parts: Iterable[Markup]) -> Figure:
    drawing = element(
        "svg",
        box(0, 0, width, height, "#fff"),  # for readers with a dark theme
        *parts,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:.0f} {height:.0f}",
        width=round(width),
        height=round(height),
        role="img",
        aria_label=caption,
        font_family=_FONTS,
        font_size=FONT_SIZE,
        fill=INK,
    )
    return Figure(name, caption, drawing)
