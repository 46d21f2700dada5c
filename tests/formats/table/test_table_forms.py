"""Tables as people save them give what the clean table says, for links, nodes and both layouts of demand."""

import csv
import gzip

import pytest

from tests.formats import samples
from tests.formats.samples import as_text, records, refusal, write, write_parquet, write_xlsx
from trucklane.formats import FileOptions
from trucklane.formats.table import delimited

LINKS = [row | {end: str(row[end]) for end in ("from", "to")} for row in records(samples.LINKS)]
TRIPS = {(str(origin), str(destination)): trips for origin, destination, trips in samples.LONG[1:]}
TABLES = {
    "links": (samples.LINKS, samples.links_in, LINKS),
    "nodes": (samples.NODES, samples.nodes_in, {str(node): (x, y) for node, x, y in samples.NODES[1:]}),
    "long": (samples.LONG, samples.trips_in, TRIPS),
    "square": (samples.SQUARE, samples.trips_in, TRIPS),
}


def numbers_as(rows, spell):
    return [[cell if isinstance(cell, str) else spell(cell) for cell in row] for row in rows]


def continental(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


TEXT_FORMS = {
    "clean": as_text,
    "byte-order mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "windows code page": lambda rows: as_text(rows).encode("cp1252"),
    "mixed encodings": lambda rows: as_text(rows).encode() + b"\xa0\n",
    "old mac line ends": lambda rows: as_text(rows, line_end="\r"),
    "no last line end": lambda rows: as_text(rows).rstrip(),
    "tabs": lambda rows: as_text(rows, "\t"),
    "bars": lambda rows: as_text(rows, "|"),
    "spaces": lambda rows: as_text(rows, " "),
    "semicolons": lambda rows: as_text(rows, ";"),
    "separator hint": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: as_text([[f" {cell}\u00a0" for cell in row] for row in rows]),
    "decimal commas": lambda rows: as_text(numbers_as(rows, lambda n: str(n).replace(".", ",")), ";"),
    "quoted decimal commas": lambda rows: as_text(numbers_as(rows, lambda n: str(n).replace(".", ","))),
    "thousands commas": lambda rows: as_text(numbers_as(rows, "{:,}".format)),
    "thousands points": lambda rows: as_text(numbers_as(rows, continental), ";"),
    "thousands spaces": lambda rows: as_text(numbers_as(rows, lambda n: f"{n:,}".replace(",", "\u202f"))),
    "exponents": lambda rows: as_text(numbers_as(rows, "{:.5e}".format)),
    "gzip": lambda rows: gzip.compress(as_text(rows).encode()),
}
ROW_FORMS = {
    "title": lambda rows: [["Regional model, 2030 build"], ["Prepared by", "Planning"], [], *rows],
    "empty rows": lambda rows: [rows[0], [], rows[1], [""] * len(rows[0]), ["  "], *rows[2:], [], []],
    "unnamed trailing columns": lambda rows: [[*row, "", ""] for row in rows],
    "upper case": lambda rows: [[str(name).upper().replace("_", " ") for name in rows[0]], *rows[1:]],
    "ids with decimals": lambda rows: numbers_as(rows, lambda number: str(float(number))),
    "comments": lambda rows: [rows[0], ["# checked in May"], *rows[1:], ["Source: the 2030 model"]],
    "totals": lambda rows: [*rows, ["Total", *[""] * (len(rows[0]) - 2), 99]],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
}
FORMS = TEXT_FORMS | {
    name: lambda rows, change=change: as_text(change(rows)) for name, change in ROW_FORMS.items()
}


@pytest.fixture(params=TABLES)
def table(request):
    return TABLES[request.param]


@pytest.fixture(params=["small", "large"])
def either_parser(request, monkeypatch):
    """Large files go through another parser, which must agree."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "POLARS_FROM_BYTES", 0)


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, table, form, either_parser):
    rows, read, expected = table
    assert read(write(tmp_path / "table.csv", FORMS[form](rows))) == expected


@pytest.mark.parametrize("form", ["clean", "offset", *ROW_FORMS])
def test_workbook_forms(tmp_path, table, form):
    rows, read, expected = table
    change = ROW_FORMS.get(
        form, lambda rows: rows if form == "clean" else [[], *([None, *row] for row in rows)]
    )
    path = write_xlsx(tmp_path / "table.XLSX", Readme=[["About this workbook"]], Data=change(rows))
    assert read(path) == expected


@pytest.mark.parametrize("spell", [lambda number: number, float, str])
def test_parquet(tmp_path, table, spell):
    rows, read, expected = table
    assert read(write_parquet(tmp_path / "table.parquet", numbers_as(rows, spell))) == expected


@pytest.mark.parametrize(
    ("value", "cause"),
    [("NaN", "not a number"), ("inf", "infinite"), ("1e400", "infinite"), ("#REF!", "not a number")],
)
def test_a_bad_value_is_reported_with_its_row(tmp_path, table, value, cause, either_parser):
    rows, read, _ = table
    column = rows[0].index("capacity") if "capacity" in rows[0] else 2
    damaged = [["Title"], *(list(row) for row in rows)]
    damaged[3][column] = value
    for path in (write(tmp_path / "t.csv", damaged), write_xlsx(tmp_path / "t.xlsx", Data=damaged)):
        message = refusal(read, path)
        assert f"{path}:4: '{value}'" in message and cause in message


@pytest.mark.parametrize("name", ["links", "long", "square"])
@pytest.mark.parametrize("value", [-5, float("nan"), float("inf")])
def test_a_bad_number_in_parquet_is_reported_with_its_row(tmp_path, name, value):
    rows, read, _ = TABLES[name]
    damaged = [list(row) for row in rows]
    damaged[2][-2 if name == "links" else -1] = value
    assert f"t.parquet:2: '{value}'" in refusal(read, write_parquet(tmp_path / "t.parquet", damaged))


@pytest.mark.parametrize("form", ["clean", "all quoted", "decimal commas", "no last line end"])
def test_a_large_regular_file_takes_the_quick_way(tmp_path, table, form, monkeypatch):
    rows, read, expected = table
    monkeypatch.setattr(delimited, "POLARS_FROM_BYTES", 0)
    monkeypatch.delattr(delimited, "_read_any")
    for ending in ("", "\n\n"):
        assert read(write(tmp_path / "table.csv", FORMS[form](rows) + ending)) == expected


def with_sums(rows):
    columns = zip(*rows[1:], strict=True)
    return [*rows, ["" if any(isinstance(cell, str) for cell in cells) else sum(cells) for cells in columns]]


@pytest.mark.parametrize("ending", [[], [[], ["# checked in May"]]])
def test_a_sum_dragged_across_the_last_row_is_left_out(tmp_path, table, ending, either_parser):
    rows, read, expected = table
    summed = [*with_sums(rows), *ending]
    for path in (write(tmp_path / "t.csv", summed), write_xlsx(tmp_path / "t.xlsx", Data=summed)):
        assert read(path) == expected


def test_a_row_of_sums_gets_a_warning_with_its_line(tmp_path):
    nodes = samples.read_nodes(write(tmp_path / "t.csv", "id,x,y\n1,5,1\n\n2,6,1\n4,7,1\n7,18,3\n"))
    assert "totals or repeated headers ('7'; line 6)" in samples.notes_of(nodes, "warning")


@pytest.mark.parametrize(
    "rows", ["1,1,0\n2,2,0\n3,3,0", "0,0,0\n1,1,0\n2,2,0\n3,3,0", "1,1,1\n2,1,1\n3,1,1\n6,3,1"]
)
def test_ids_that_add_up_by_chance_are_data(tmp_path, rows):
    assert len(samples.nodes_in(write(tmp_path / "t.csv", f"id,x,y\n{rows}\n"))) == len(rows.split())


def test_an_unquoted_thousands_comma_is_refused(tmp_path, table, either_parser):
    rows, read, _ = table
    text = as_text(rows[:2]).rstrip() + ",500\n" + as_text(rows[2:])
    assert "t.csv:2: The row has" in refusal(read, write(tmp_path / "t.csv", text))


def test_an_open_quote_does_not_swallow_rows(tmp_path, either_parser):
    path = write(tmp_path / "t.csv", 'from,to,capacity,name\n1,2,5,"High St\n2,3,5,Low St\n3,4,5,Mid St\n')
    assert "t.csv:2: A quotation mark opens" in refusal(samples.links_in, path)


def test_lines_are_counted_past_a_break_inside_a_cell(tmp_path, either_parser):
    path = write(tmp_path / "t.csv", 'from,to,name,capacity\n1,2,"High\nSt",5\n\n2,3,Low St,-5\n')
    assert "t.csv:5: '-5' in 'capacity' is negative" in refusal(samples.links_in, path)


@pytest.mark.parametrize(("cell", "with_point", "with_comma"), [("1.250", 1.25, 1250), ("1,250", 1250, 1.25)])
def test_an_ambiguous_number_needs_the_decimal_key(tmp_path, cell, with_point, with_comma, either_parser):
    path = write(tmp_path / "t.csv", f"o;d;trips\n1;2;{cell}\n2;1;7\n")
    message = refusal(samples.trips_in, path)
    assert f"t.csv:2: '{cell}'" in message and "`decimal" in message
    assert samples.trips_in(path, None, FileOptions(decimal="."))["1", "2"] == with_point
    assert samples.trips_in(path, None, FileOptions(decimal=","))["1", "2"] == with_comma


def test_the_encoding_key_settles_a_code_page(tmp_path):
    path = write(tmp_path / "t.csv", "id,x,y\nŁódź,1,2\n".encode("cp1250"))
    assert list(samples.nodes_in(path, FileOptions(encoding="cp1250"))) == ["Łódź"]
    assert "`encoding`" in samples.notes_of(samples.read_nodes(path), "warning")
    assert "unknown" in refusal(samples.nodes_in, path, FileOptions(encoding="klingon"))


def test_several_fitting_sheets_need_the_sheet_key(tmp_path):
    path = write_xlsx(
        tmp_path / "t.xlsx", Links=samples.LINKS[:1], Cars=samples.LONG, Trucks=samples.LONG[:2]
    )
    assert "Cars and Trucks. Name one with `sheet`" in refusal(samples.trips_in, path)
    assert samples.trips_in(path, None, FileOptions(sheet="trucks")) == {("1", "1003"): 4200.5}
    assert "Did you mean 'Trucks'" in refusal(samples.trips_in, path, None, FileOptions(sheet="Truks"))


def test_one_workbook_can_hold_links_nodes_and_demand(tmp_path):
    path = write_xlsx(tmp_path / "t.xlsx", A=samples.LINKS, B=samples.NODES, C=samples.LONG)
    for _, read, expected in TABLES.values():
        assert read(path) == expected


def test_a_formula_that_was_never_calculated_is_not_read_as_blank(tmp_path):
    path = write_xlsx(tmp_path / "t.xlsx", Data=[*samples.LONG, [2, 1, "=C2*2"]])
    assert "t.xlsx:5: 'a formula with no saved value'" in refusal(samples.trips_in, path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.csv", "", "is empty"),
        ("t.csv", "origin,destination,trips\n", "no rows"),
        ("t.csv", b"\x01\x00\x00\x00\x02\xff\x03\x04", "not a text file"),
        ("t.csv.gz", gzip.compress(as_text(samples.LONG).encode(), mtime=0)[:-12], "cut off"),
        ("t.shp", "x", "export it as"),
        ("t.xlsx", b"PK\x03\x04 and no more", "cannot be read as a workbook"),
        ("t.parquet", b"PAR1 and no more", "cannot be read as Parquet"),
        ("t.omx", "text", "cannot be read as OMX"),
    ],
)
def test_a_file_that_is_no_table_is_refused(tmp_path, name, content, cause):
    assert cause in refusal(samples.trips_in, write(tmp_path / name, content))
