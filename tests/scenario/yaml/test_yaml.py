import math

import pytest
import yaml

from tests.scenario.support import BASE, assert_same, mistakes, only_mistake, write
from trucklane.errors import InputError
from trucklane.limits import MAX_YAML_DEPTH
from trucklane.scenario import load_scenario
from trucklane.scenario.yaml import text as yaml_text
from trucklane.scenario.yaml.reader import parse_yaml
from trucklane.scenario.yaml.writer import dump_yaml

NAMED = BASE + 'name: "Café corridor"\n'


def parsed(text):
    root, found = parse_yaml(text, "test.yaml")
    assert found == []
    return root.plain()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-6", 1e-6),
        ("300e6", 3e8),
        ("010", 10),
        ("0o10", 8),
        ("0x1F", 31),
        ("-.5", -0.5),
        (".inf", math.inf),
        ("NO", "NO"),
        ("on", "on"),
        ("12:30", "12:30"),
        ("2030-01-01", "2030-01-01"),
        ("1_000", "1_000"),
        ("True", True),
        ("~", None),
        ("'1e-6'", "1e-6"),
        ("!!str 7", "7"),
        ("“7”", "7"),
    ],
)
def test_scalars_follow_yaml_1_2(text, value):
    result = parsed(f"key: {text}")["key"]
    assert (result, type(result)) == (value, type(value))


def test_aliases_and_merge_keys():
    document = parsed("a: &road {lanes: 2, speed: 60}\nb: {speed: 70, <<: *road}\nc: *road")
    assert document["b"] == {"lanes": 2, "speed": 70}
    assert document["c"] == document["a"]


@pytest.mark.parametrize(
    "content",
    [
        NAMED.encode("utf-8-sig"),
        NAMED.encode("utf-16"),
        NAMED.encode("utf-16-be"),
        NAMED.encode("utf-32"),
        NAMED.encode("cp1252"),
        NAMED.replace("\n", "\r\n").encode() + b"\x1a",
        NAMED.replace("\n", "\r").encode(),
        NAMED.replace("  ", "\t").encode(),
        NAMED.replace("\n", " \t\n\t\n").encode(),
        NAMED.replace("  ", "\u00a0\u00a0").replace(": ", ":\u00a0").encode(),
        NAMED.replace('"Café corridor"', "“Café corridor”").encode(),
        f"%YAML 1.2\n---\n{NAMED}...\n".encode(),
        f"---\n{NAMED}---\n".encode(),
    ],
    ids=range(13),
)
def test_files_as_people_save_them(tmp_path, content):
    (tmp_path / "saved.yaml").write_bytes(content)
    saved = load_scenario(tmp_path / "saved.yaml")
    assert saved.name == "Café corridor"
    assert_same(saved.problem, load_scenario(write(tmp_path, NAMED)).problem)
    assert any("Windows-1252" in text for text in saved.warnings) == (content == NAMED.encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("    pce: 2", "\tpce: 2", 10, "tab"),
        ("    pce: 2", "    pce: 2\n    pce: 3", 11, "'pce' is repeated; it is first on line 10"),
        ("capacity: 6000", "capacity: 6,000", 3, "',000'"),
        ("speed: 60, type: freeway}\n    - {id: east", "speed: 60\n    - {id: east", 3, "Close the bracket"),
        ("    pce: 2", "   pce: 2", 11, "indentation"),
        ("    pce: 2", '    pce: "2', 10, "Close the quotation"),
        ("    pce: 2", "    pce: *two", 10, "*two"),
        ("    pce: 2", "    pce: !!python/int 2", 10, "tag"),
        ("    pce: 2", "    pce: 2\x07", 10, "U+0007"),
        ("{trips: [[A, C, 300]]}", '{file: "C:\\data\\trucks.csv"}', 11, "Windows path"),
        ("classes:", "---\nclasses:", 7, "second YAML document"),
    ],
)
def test_yaml_mistakes_name_the_line_and_the_fix(tmp_path, old, new, line, words):
    mistake = only_mistake(write(tmp_path, BASE.replace(old, new)))
    assert mistake.line == line
    assert words in str(mistake)


def test_a_stray_byte_in_utf8_is_named(tmp_path):
    (tmp_path / "mixed.yaml").write_bytes(NAMED.encode() + b"# caf\xe9")
    mistake = only_mistake(tmp_path / "mixed.yaml")
    assert (mistake.line, "0xE9" in mistake.message) == (13, True)


def test_curly_quotes_around_a_comma_are_refused(tmp_path):
    found = mistakes(write(tmp_path, BASE.replace("id: old", "id: old, name: “Old, slow”")))
    assert "straight" in found[0].fix


@pytest.mark.parametrize(("text", "words"), [("", "empty"), ("from,to\n1,2", "not a scenario")])
def test_files_that_are_not_scenarios(tmp_path, text, words):
    assert words in only_mistake(write(tmp_path, text)).message


def test_missing_file_and_folder(tmp_path):
    write(tmp_path, BASE)
    assert only_mistake(tmp_path / "bsae.yaml").fix == "Did you mean 'base.yaml'?"
    assert "folder" in only_mistake(tmp_path).message


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(yaml_text, "MAX_YAML_BYTES", 100)
    assert "limit" in only_mistake(write(tmp_path, BASE)).message


def test_nesting_limit():
    assert parsed("[" * MAX_YAML_DEPTH + "]" * MAX_YAML_DEPTH)
    through_aliases = "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000))
    for text in ("[" * 100_000, through_aliases):
        with pytest.raises(InputError, match="nested deeper"):
            parsed(text)


def test_alias_limit():
    levels = "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(12))
    with pytest.raises(InputError, match="Aliases expand"):
        parsed("a0: &a0 x\n" + levels)
    with pytest.raises(InputError, match="alias"):
        parsed("a: &a [*a]")


def test_written_yaml_reads_back_under_both_versions():
    texts = [
        "1e3",
        "09",
        "0o7",
        "NO",
        "null",
        "",
        "7",
        "“a”",
        "a:\u00a0b",
        "a\n\tb",
        "a-\tb",
        "a\u200bb",
        "<<",
    ]
    document = {"texts": texts, "numbers": [1e-6, 3e20, 7, 0.1 + 0.2], "1e3": {"flag": True}}
    assert parsed(dump_yaml(document)) == document
    assert yaml.safe_load(dump_yaml(document)) == document
