"""docs/keys.md is generated from the schemas, and leaves out none of their keys."""

import re
import runpy

import pytest

from tests.helpers import ROOT
from trucklane.scenario.schema.validation import expanded_schema, key_paths

PAGE = (ROOT / "docs" / "keys.md").read_text(encoding="utf-8")
KINDS = ("scenario", "plan", "study")


def undescribed(part):
    if not isinstance(part, dict):
        return []
    children = part.get("properties", {}) | part.get("patternProperties", {})
    inner = [*children.values(), part.get("items"), part.get("additionalProperties")]
    missing = [key for key, child in children.items() if not child.get("description")]
    return missing + [key for child in inner for key in undescribed(child)]


def is_listed(path):
    """In the section of the key above it, or else under a mapping that is described elsewhere."""
    sections = re.findall(r"^### `(\S+)`.*\n((?:[^#].*\n|\n)*)", PAGE, re.MULTILINE)
    texts = [text for heading, text in sections if heading == ".".join(path[:-1])]
    if len(path) == 1 or texts:
        return f"`{path[-1]}`" in ("".join(texts) or PAGE)
    return is_listed(path[:-2] if path[-2] == "<name>" else path[:-1]) and f"\n- `{path[-1]}`" in PAGE


def test_the_page_is_current():
    generated = runpy.run_path(str(ROOT / "docs" / "make_keys.py"))["page"]()
    assert generated == PAGE, "Run: python docs/make_keys.py"


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_has_a_description(kind):
    assert undescribed(expanded_schema(kind)) == []


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_is_on_the_page(kind):
    assert [path for path in key_paths(kind) if not is_listed(path)] == []


def test_no_row_stands_twice():
    rows = re.findall(r"^- `.*", PAGE, re.MULTILINE)
    assert len(rows) == len(set(rows)) > 100
