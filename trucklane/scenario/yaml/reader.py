"""Reads YAML into located values, within the limits on nesting and aliases."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_YAML_ALIAS_NODES, MAX_YAML_DEPTH
from trucklane.scenario.yaml import text as yaml_text
from trucklane.scenario.yaml.check_marks import CheckMark, find_marks
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.scalars import plain_scalar

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CORE_TAG = "tag:yaml.org,2002:"
_KNOWN_TAGS = {None, "!"} | {
    _CORE_TAG + name for name in ("str", "int", "float", "bool", "null", "map", "seq")
}
_OPENING_QUOTES = ("“", "‘", "„", "”")
_CLOSING_QUOTES = ("”", "’", "“")
_MERGE_KEY = "<<"
_TOO_DEEP = f"The file is nested deeper than the limit of {MAX_YAML_DEPTH} levels."
_SYNTAX_FIXES = (
    (("escape", "hexdecimal", "hexadecimal"), "Write a Windows path with / or in single quotes."),
    (("mapping values",), "Check this line's indentation, and put quotes around text that holds ': '."),
    (("expected ','",), "Close the bracket or brace, and put commas between the items."),
    (("expected ':'",), "Write key: value, with a space after the colon."),
    (("end of stream",), "Close the quotation mark."),
    (("cannot start any token", "alphabetic"), "Put quotes around text that begins with a symbol."),
)


@dataclass(frozen=True)
class YamlFile:
    root: Located
    mistakes: tuple[Mistake, ...]  # those that did not stop the reading, such as repeated keys
    sha256: str
    encoding: str
    marks: tuple[CheckMark, ...]


def read_yaml(path: Path) -> YamlFile:
    content = yaml_text.read_bytes(path)
    text, encoding = yaml_text.decode(content, str(path))
    root, mistakes = parse_yaml(text, str(path))
    return YamlFile(
        root, tuple(mistakes), hashlib.sha256(content).hexdigest(), encoding, find_marks(text, str(path))
    )


def parse_yaml(text: str, file: str) -> tuple[Located, list[Mistake]]:
    """The tree and the mistakes that reading survived. Raises InputError where it cannot go on."""
    text = yaml_text.tidy(text, file)
    composer = _Composer(text, file)
    try:
        return composer.document(), composer.mistakes
    except yaml.YAMLError as error:
        raise InputError(*composer.mistakes, _syntax_mistake(error, text, file)) from None
    except UnicodeError:
        raise InputError(Mistake("An escape in this file stands for no character.", file=file)) from None


def _syntax_mistake(error: yaml.YAMLError, text: str, file: str) -> Mistake:
    problem = getattr(error, "problem", None) or str(error)
    if "nesting depth" in problem:  # the parser looks ahead, and may meet its own limit first
        return Mistake(_TOO_DEEP, file=file)
    fixes = (fix for signs, fix in _SYNTAX_FIXES if any(sign in problem for sign in signs))
    fix = next(fixes, "Check the indentation: the keys of one section start in the same column.")
    # What was left unclosed is noticed later than where it is to be mended.
    unclosed = any(sign in problem for sign in ("expected ','", "expected ':'", "end of stream"))
    mark = (unclosed and getattr(error, "context_mark", None)) or getattr(error, "problem_mark", None)
    if not mark:
        return Mistake(f"This is not valid YAML: {problem}.", fix, file)
    lines = text.rstrip().split("\n")
    line = min(mark.line + 1, len(lines))
    fix = "Remove the lines of backticks." if lines[line - 1].startswith("```") else fix
    return Mistake(f"'{lines[line - 1].strip()[:80]}' is not valid YAML: {problem}.", fix, file, line)


class _Composer:
    """Builds the tree from the parser's events, which lets it stop as soon as a limit is passed."""

    def __init__(self, text: str, file: str) -> None:
        self.next_event = _LOADER(text).get_event
        self.file = file
        self.mistakes: list[Mistake] = []
        self.anchors: dict[str, Located] = {}
        self.alias_nodes = 0

    def document(self) -> Located:
        roots = []
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (root := self.node(event, 0)).value is not None:
                roots.append(root)
            if len(roots) > 1:
                raise self.stop(roots[1], "A second YAML document starts here.", "Remove the '---' above.")
        return roots[0] if roots else Located(None, self.file)

    def stop(self, node: Located, message: str, fix: str = "") -> InputError:
        return InputError(*self.mistakes, node.mistake(message, fix))

    def node(self, event: Any, depth: int) -> Located:
        node = Located(None, self.file, event.start_mark.line + 1)
        self.check_depth(node, depth)
        if isinstance(event, yaml.AliasEvent):
            return self.alias(str(event.anchor), node, depth)
        if event.tag not in _KNOWN_TAGS:
            self.mistakes.append(node.mistake(f"The tag '{event.tag}' is not supported.", "Remove it."))
        if isinstance(event, yaml.ScalarEvent):
            node.value = self.scalar(event, node)
        elif isinstance(event, yaml.SequenceStartEvent):
            node.value = self.sequence(depth + 1)
        else:
            node.value = self.mapping(depth + 1, in_braces=bool(event.flow_style))
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def check_depth(self, node: Located, depth: int) -> None:
        if depth > MAX_YAML_DEPTH:
            raise self.stop(node, _TOO_DEEP)

    def scalar(self, event: Any, node: Located) -> Any:
        text = event.value
        if event.tag in ("!", _CORE_TAG + "str") or (event.style and event.tag is None):
            return text
        if not text.startswith(_OPENING_QUOTES):
            return plain_scalar(text)
        if len(text) > 1 and text.endswith(_CLOSING_QUOTES):
            return text[1:-1]
        if not any(quote in text[1:] for quote in _CLOSING_QUOTES):
            message = f"{text} begins with a curly quotation mark, which YAML takes for a letter."
            self.mistakes.append(node.mistake(message, 'Use straight ones: "like this".'))
        return text

    def sequence(self, depth: int) -> list[Located]:
        items = []
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            items.append(self.node(event, depth))
        return items

    def mapping(self, depth: int, in_braces: bool) -> dict[str, Located]:
        entries: dict[str, Located] = {}
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            key = self.node(event, depth)
            if isinstance(key.value, list | dict):
                raise self.stop(key, "A list or mapping cannot be a key.", "Check the brackets and colons.")
            as_written = getattr(event, "value", str(key.value))
            name = key.value if isinstance(key.value, str) else as_written
            value = self.node(self.next_event(), depth).value
            if in_braces and value is None and isinstance(key.value, int | float):
                message = f"',{name}' stands alone, because a comma ends a value inside braces."
                self.mistakes.append(key.mistake(message, "Write numbers like 6000 and 0.15."))
            elif name in entries:
                message = f"The key '{name}' is repeated; it is first on line {entries[name].line}."
                self.mistakes.append(key.mistake(message, "Keep one, or join the two."))
            else:
                entries[name] = key.holding(value)
        return self.with_merged(entries) if _MERGE_KEY in entries else entries

    def with_merged(self, entries: dict[str, Located]) -> dict[str, Located]:
        for source in entries.pop(_MERGE_KEY).listed:
            if not isinstance(source.value, dict):
                raise self.stop(source, "'<<' merges mappings only.", "Give it an alias of a mapping.")
            for key, node in source.value.items():
                entries.setdefault(key, node)
        return entries

    def alias(self, name: str, here: Located, depth: int) -> Located:
        if name not in self.anchors:
            fix = f"Define it earlier with &{name}, or put quotes around text that begins with *."
            raise self.stop(here, f"The alias '*{name}' refers to nothing that is complete by now.", fix)
        level = [self.anchors[name]]
        while level:
            self.check_depth(here, depth)
            self.alias_nodes += len(level)
            if self.alias_nodes > MAX_YAML_ALIAS_NODES:
                raise self.stop(
                    here, f"Aliases expand to more than the limit of {MAX_YAML_ALIAS_NODES:,} values."
                )
            level = [child for node in level for child in _children(node)]
            depth += 1
        return here.holding(self.anchors[name].value)


def _children(node: Located) -> list[Located]:
    return list(node.value.values()) if isinstance(node.value, dict) else node.items
