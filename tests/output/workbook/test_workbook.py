"""appraisal.xlsx: LibreOffice Calc must get from its formulas what trucklane gets from the scenario."""

from copy import deepcopy
from functools import reduce
from itertools import zip_longest
from math import isclose
from zipfile import ZipFile

import pytest

import trucklane
from tests.benefit_studies import EVERY_KIND, RATES
from tests.comparisons import growth
from tests.helpers import cli, column, read_csv, read_summary, write_yaml
from tests.spreadsheets import named, opened, recalculated, soffice, without_results
from trucklane.analysis.appraisal.kinds import KINDS
from trucklane.output.diff_folder import write_diff
from trucklane.report.diff.appraisal.workbook import write_diff_workbook

ROAD = {"from": "A", "to": "B", "length": 10, "speed": 65, "lanes": 3, "capacity": 6000, "crash_rate": 0.9}
LANE = {"name": "Lane", "links": ["road"], "option": 2, "cost": 20e6}
PLAIN = {
    "name": "No-Build",
    "network": {"links": [{"id": "road"} | ROAD, {"id": "old"} | ROAD | {"length": 11, "crash_rate": 2}]},
    "classes": {
        "car": {"demand": {"trips": [["A", "B", 8000]]}, "value_of_time": 20},
        "truck": {"demand": {"trips": [["A", "B", 1200]]}, "pce": 2, "value_of_time": 45},
    },
    "appraisal": {
        "periods_per_year": 500,
        "years": 20,
        "discount_rate": 0.07,
        "crash_cost": 150e3,
        "classes": {
            "car": {"value_of_time": 30, "operating_cost": 0.5},
            "truck": {"value_of_time": 40, "operating_cost": 1.2},
        },
    },
}


def changed(document, changes):
    """A copy with new values at paths such as `appraisal/classes/car/value_of_time`."""
    document = deepcopy(document)
    for path, value in changes.items():
        *parents, key = (int(step) if step.isdigit() else step for step in path.split("/"))
        reduce(lambda node, step: node[step], parents, document)[key] = deepcopy(value)
    return document


FULL = changed(
    PLAIN,
    {
        "periods": {"peak": {}, "rest": growth(0.6) | {"weight": 3}},
        "classes/car/demand/elasticity": -0.4,
        "improvements": [{"name": "Resurfacing", "links": ["old"], "set": {"speed": 66}, "cost": 1e6}],
        "appraisal/currency": "$",
        "appraisal/periods_per_year": 300,
        "appraisal/base_year": 2026,
        "appraisal/opening_year": 2030,
        "appraisal/forecasts": {2031: {}, 2038: growth(1.1), 2046: growth(1.15)},
        "appraisal/crash_cost": None,
        "appraisal/severities": EVERY_KIND["severities"],
        "appraisal/incidents": {"links": ["road"]},
        "appraisal/emissions": EVERY_KIND["emissions"],
        "appraisal/classes": EVERY_KIND["classes"],
        "appraisal/sources": {"value_of_time": "A guide, table 2", "discount_rate": "A circular"},
        "appraisal/classes/truck/pavement_cost": 0.1,
        "appraisal/classes/truck/external_cost": 0.05,
    },
)
STAGED = [
    LANE | {"cost": {2028: 30e6, 2029: 50e6}, "upkeep": 4e5, "life": 40, "crash_factor": {"fatal": 0.7}},
    {
        "name": "Works",
        "links": ["road"],
        "set": {"capacity": 5000},
        "opens": 2028,
        "until": 2029,
        "upkeep": 1e5,
    },
    {"name": "More works", "links": ["old"], "set": {"capacity": 5000}, "opens": 2034, "until": 2034},
    {"name": "Widening", "links": ["old"], "option": 1, "opens": 2035, "cost": {2034: 25e6}, "life": 30},
]
TOLLED = [LANE | {"upkeep": 1e6, "life": 10}, {"links": ["road"], "set": {"toll": 1.5}}]
OWN_TERMS = {
    "appraisal/base_year": 2,
    "appraisal/years": 30,
    "appraisal/discount_rate": 0.03,
    "appraisal/classes/truck/value_of_time": 80,
}
# Each study's No-Build, what its alternatives change, and edits: a cell's name, its value and its key.
# A key starts with the place of its scenario, where 0 is the No-Build, from which the others inherit.
STUDIES = {
    "plain": (
        PLAIN,
        [{"improvements": [LANE]}],
        [
            ("discount_rate", 0.031, "0/appraisal/discount_rate"),
            ("value_of_time_truck", 70, "0/appraisal/classes/truck/value_of_time"),
            ("cost_1_1", 9e8, "1/improvements/0/cost"),
            ("upkeep_1_1", 2e5, "1/improvements/0/upkeep"),
            ("life_1_1", 50, "1/improvements/0/life"),
        ],
    ),
    "full": (
        FULL,
        [{"improvements": FULL["improvements"] + STAGED}, {"improvements": FULL["improvements"] + TOLLED}],
        [
            ("discount_rate", 0, "0/appraisal/discount_rate"),
            ("periods_per_year", 250, "0/appraisal/periods_per_year"),
            ("value_of_time_car_2050", 45, "0/appraisal/classes/car/value_of_time/2050"),
            ("value_of_time_truck", 50, "0/appraisal/classes/truck/value_of_time"),
            ("occupancy_car", 1.2, "0/appraisal/classes/car/occupancy"),
            ("crash_cost_fatal", 12e6, "0/appraisal/severities/fatal/cost"),
            ("emission_price_nox_2032", 9e4, "0/appraisal/emissions/prices/nox/2032"),
            ("cost_1_1_2029", 75e6, "1/improvements/1/cost/2029"),
            ("life_2_1", 25, "2/improvements/1/life"),
        ],
    ),
    "own terms": (
        changed(PLAIN, {"improvements": [LANE | {"links": ["old"], "upkeep": 1e5, "life": 35}]}),
        [
            {"improvements": [LANE]},
            {"improvements": [LANE | {"cost": 60e6}]} | OWN_TERMS,
            {"improvements": []},
            {},
        ],
        [
            ("discount_rate_alt2", 0.05, "2/appraisal~discount_rate"),
            ("value_of_time_truck_alt2", 55, "2/appraisal~classes~truck~value_of_time"),
            ("value_of_time_car", 12, "0/appraisal/classes/car/value_of_time"),
        ],
    ),
    # A late cost gives the NPV two roots, and then none of them is the IRR.
    "two roots": (
        PLAIN,
        [{"improvements": [LANE | {"cost": {0: 20e6, 20: 1e6}}]}],
        [("cost_1_1_20", 150e6, "1/improvements/0/cost/20")],
    ),
}


def compared(folder, base, alternatives, edits=()):
    """Writes the comparison's folder but for its report, with the edits made in the scenarios."""
    documents = [base, *alternatives]
    for _, value, key in edits:
        place, _, path = key.partition("/")
        if "~" in path:
            documents[int(place)] = documents[int(place)] | {path.replace("~", "/"): value}
        else:
            documents[int(place)] = changed(documents[int(place)], {path: value})
    base, *changes = documents
    others = [changed(base, {"name": f"Build {number}"} | each) for number, each in enumerate(changes, 1)]
    write_diff(trucklane.compare(base, *others), folder, lambda *_: None, write_diff_workbook)
    return folder


def selected(folder, rate=0.07, value_of_time=40, cost=20e6):
    changes = {"appraisal/discount_rate": rate, "appraisal/classes/truck/value_of_time": value_of_time}
    years = {"appraisal/forecasts": {1: {}, 20: growth(1.2)}}
    write_yaml(folder / "base.yaml", changed(PLAIN, changes | years))
    candidates = [
        {"name": "Lane", "links": ["road"], "options": [2], "cost": cost, "life": 40},
        {"name": "Later", "links": ["old"], "options": [2], "cost": 1e6, "opens": 6, "upkeep": 1e4},
    ]
    plan = {"scenario": "base.yaml", "objective": "npv", "budget": 1e8, "candidates": candidates}
    cli("select", write_yaml(folder / "plan.yaml", plan), "--out", folder / "out", "--workers", 1)
    return folder / "out"


def assert_gives(book, folder):
    for number, entry in enumerate(read_summary(folder)["comparisons"], 1):
        expected = entry["appraisal"] | {"irr": entry["appraisal"]["rate_of_return"]}
        for kind in KINDS:
            amounts = [values.get(f"present_{kind.column}") or 0 for values in expected["classes"].values()]
            expected |= {kind.column: sum(amounts)} if any(amounts) else {}
        keys = ("npv", "bcr", "irr", "payback_year", "present_", *(kind.column for kind in KINDS))
        for key in (key for key in expected if key.startswith(keys) and key != "npv_noise"):
            within = 1e-6 if key.startswith(("bcr", "irr", "payback")) else 1
            wanted = "none" if expected[key] is None else pytest.approx(expected[key], abs=within)
            assert named(book, f"{key}_{number}").value == wanted, (folder.name, key, number)


def assert_same_cells(stored, computed):
    for sheet in stored:
        for row, other in zip(sheet.values, computed[sheet.title].values, strict=True):
            for wanted, result in zip_longest(row, other):
                if isinstance(wanted, int | float):
                    assert isclose(result, wanted, rel_tol=1e-7, abs_tol=1e-4), (sheet.title, row[0])
                else:
                    assert (result or "") == (wanted or ""), (sheet.title, row[0])


def test_libreoffice_gets_trucklanes_results_as_written_and_after_edits(tmp_path, monkeypatch):
    """One test, since Calc is slow to start."""
    soffice()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rates.csv").write_text(RATES, encoding="utf-8")
    runs = {}
    for name, (base, alternatives, edits) in STUDIES.items():
        written = compared(tmp_path / name, base, alternatives)
        again = compared(tmp_path / f"{name}, edited", base, alternatives, edits)
        runs[name] = written, again, {cell: value for cell, value, _ in edits}
    edits = {"discount_rate": 0.05, "value_of_time_truck": 60, "cost_1_1": 15e6}
    runs["plan"] = selected(tmp_path / "plan"), selected(tmp_path / "plan, edited", *edits.values()), edits
    copies = [
        without_results(written / "appraisal.xlsx", tmp_path / f"{name} {len(made)}.xlsx", made)
        for name, (written, _, edits) in runs.items()
        for made in ({}, edits)
    ]
    assert all(named(opened(copy), "npv_1").value is None for copy in copies[:2])

    books = iter(recalculated(copies, tmp_path / "calc"))
    for name, (written, again, _) in runs.items():
        stored, as_written, edited = opened(written / "appraisal.xlsx"), next(books), next(books)
        assert_same_cells(stored, as_written)
        assert abs(named(edited, "npv_1").value - named(stored, "npv_1").value) > 1e5
        for book, folder in ((as_written, written), (edited, again)):
            if name == "plan":
                summary = read_summary(folder)
                assert len(summary["chosen"]) == 2
                assert named(book, "npv_1").value == pytest.approx(summary["npv"], abs=1)
                net = column(read_csv(folder / "cash_flow.csv"), "present_net")
                assert sum(net) == pytest.approx(summary["npv"], abs=1)
            else:
                assert_gives(book, folder)

    # The studies reach what they are meant to.
    staged, tolled = (entry["appraisal"] for entry in read_summary(tmp_path / "full")["comparisons"])
    assert len(staged["stages"]) == 4 and staged["present_construction_delay"] < 0 and staged["rule_of_half"]
    assert all(any(of.get(f"present_{kind.column}") for of in tolled["classes"].values()) for kind in KINDS)
    assert staged["npv_without_reliability"] != pytest.approx(staged["npv"], abs=1e3)
    rates = [
        read_summary(folder)["comparisons"][0]["appraisal"]["rate_of_return"]
        for folder in runs["two roots"][:2]
    ]
    assert rates[0] > 0 and rates[1] is None


def test_users_text_stays_text_and_any_class_has_a_name_of_its_own(tmp_path):
    names = ["Heavy truck", "heavy-truck", "=1+1", "大型", "小型", "é" * 100]
    values = {name: {"value_of_time": 10 + at, "operating_cost": 0} for at, name in enumerate(names)}
    base = PLAIN | {
        "name": "<r>No</r>",
        "classes": {name: {"demand": {"trips": [["A", "B", 1500]]}} for name in names},
    }
    base = changed(
        base, {"appraisal/classes": values, "appraisal/currency": '="&', "appraisal/note": "=NOW()"}
    )
    trucklane.compare(
        base, base | {"name": "=A1", "improvements": [LANE | {"name": "{=B2}", "option": 1}]}
    ).save(tmp_path)
    book = opened(tmp_path / "appraisal.xlsx", formulas=True)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {"=NOW()", "{=B2}", '="&'} <= {cell.value for cell in cells if cell.data_type == "s"}
    prices = {name.lower(): named(book, name).value for name in book.defined_names if "value_of_time" in name}
    assert sorted(prices.values()) == list(range(10, 16))
    assert all(name.isascii() and name.isidentifier() for name in prices)


def test_the_same_study_gives_the_same_bytes_with_nothing_locked(tmp_path):
    first, second = (compared(tmp_path / name, *STUDIES["plain"][:2]) / "appraisal.xlsx" for name in "ab")
    assert first.read_bytes() == second.read_bytes()
    with ZipFile(first) as parts:
        assert b"2000-01-01" in parts.read("docProps/core.xml")
        assert not any("vba" in name or b"Protection" in parts.read(name) for name in parts.namelist())


def test_without_an_appraisal_there_is_no_workbook_and_an_old_one_goes(tmp_path):
    assert (compared(tmp_path, *STUDIES["plain"][:2]) / "appraisal.xlsx").exists()
    compared(tmp_path, PLAIN | {"appraisal": None}, [{"improvements": [LANE]}])
    assert not (tmp_path / "appraisal.xlsx").exists()


def test_alternatives_keep_their_numbers_where_one_has_no_appraisal(tmp_path):
    alternatives = [{"improvements": [LANE]}, {"improvements": [LANE], "appraisal": PLAIN["appraisal"]}]
    book = opened(compared(tmp_path, PLAIN | {"appraisal": None}, alternatives) / "appraisal.xlsx")
    assert "npv_1" not in book.defined_names
    assert named(book, "npv_2").value == pytest.approx(
        read_summary(tmp_path)["comparisons"][1]["appraisal"]["npv"]
    )
