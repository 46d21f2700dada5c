"""`init --corridor`: a table of counts becomes a study whose sections carry those counts."""

import csv
import re

import numpy as np
import pytest
import xlsxwriter

import trucklane
from tests.helpers import cli, column, read_csv, read_summary
from trucklane.formats.corridor.reader import read_counted_road
from trucklane.scaffold.corridor.trips import trips_along
from trucklane.scenario.yaml.check_marks import CODE, find_marks

HEAD = "place,milepost,lanes,aadt,truck_aadt\n"
TABLE = HEAD + "A,1,4,60000,6000\nB,3,6,90000,4500\nC,6,4,50000,8000\nD,10\n"
SECTIONS = [(2, 2, 54000, 6000), (3, 3, 85500, 4500), (4, 2, 42000, 8000)]  # length, lanes, cars, trucks


def init(tmp_path, text, name="US-1.csv", expect=0):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return cli("init", tmp_path / "study", "--corridor", tmp_path / name, expect=expect)


def sections(folder):
    """Each section's length, lanes one way, and a day's cars and trucks both ways, from the solved run."""
    run = trucklane.solve(folder / "base.yaml")
    [directions] = run.corridor_results.values()
    there, back = (result.profile for result in directions.values())
    assert there.flow == pytest.approx(back.flow[:, ::-1])
    return np.column_stack([there.length, there.lanes, *(2 * there.flow)])


def test_those_who_leave_are_drawn_from_all_on_the_road():
    trips = trips_along(np.array([100.0, 150, 90]), np.zeros(4))
    assert trips == pytest.approx(np.array([[0, 0, 40, 60], [0, 0, 20, 30], [0] * 4, [0] * 4]))


def test_a_turnover_replaces_through_traffic():
    trips = trips_along(np.array([100.0, 150]), np.array([0, 0.2, 0]))
    assert trips == pytest.approx(np.array([[0, 20, 80], [0, 0, 70], [0, 0, 0]]))


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        'Counts\n\nLocation,MP,Thru Lanes,AADT 2019,AADT 2024,% Trucks\nA,10,4,1,"60,000",10%\n'
        'B,8,6,1,"90,000",5%\nC,5,4,1,"50,000",16%\nD,1,,,,\n',
        "place;length;lanes;aadt;Trucks (%)\nA;2;4;60.000;0,1\nB;3;6;90.000;0,05\nC;4;4;50.000;0,16\n",
        "BEGIN_MP,END_MP,THROUGH_LANES,AADT,AADT_SINGLE_UNIT,AADT_COMBINATION\n6,10,4,50000,3000,5000\n"
        "1,2.5,4,60000,1000,5000\n3,6,6,90000,500,4000\n",
        "leg,"
        + HEAD
        + "B,A,1,4,1,1\nA,A,1,4,60000,6000\nB,B,3,4,7,7\nB,C,6,6,90000,4500\nO,D,10,4,50000,8000\n",
        "place,length (ft),lanes each way,aadt,trucks\n#1,10560,2,60000,6000\n1.50,15840,3,90000,4500\n"
        "1.50,21120,2,50000,8000\n\"no: 'x', [y] # CHECK\",,,,\n",
    ],
)
def test_tables_as_states_publish_them(tmp_path, text):
    init(tmp_path, text)
    assert sections(tmp_path / "study") == pytest.approx(np.array(SECTIONS))


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "road.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(["Traffic of 2024", *TABLE.splitlines()]):
            sheet.write_row(row, 0, line.split(","))
    cli("init", tmp_path / "study", "--corridor", tmp_path / "road.xlsx")
    assert sections(tmp_path / "study") == pytest.approx(np.array(SECTIONS))


@pytest.mark.parametrize("seed", range(6))
def test_every_section_of_a_random_table_has_its_counts(tmp_path, seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 15))
    mileposts = random.integers(1, 9, count).cumsum()[:: random.choice([1, -1])]
    lanes, aadt = random.integers(2, 11, count), random.integers(5_000, 200_000, count)
    trucks = (aadt * random.choice([0, 0.05, 0.3, 0.6], count)).round()
    others = random.choice([0, 15, 100], count), random.integers(-4, 5, count), random.integers(45, 76, count)
    rows = (
        ",".join(map(str, row))
        for row in zip(range(count), mileposts, lanes, aadt, trucks, *others, strict=True)
    )
    init(tmp_path, HEAD.strip() + ",turnover,grade,speed\n" + "\n".join(rows))
    expected = np.column_stack([abs(np.diff(mileposts)), lanes[:-1] / 2, (aadt - trucks)[:-1], trucks[:-1]])
    assert sections(tmp_path / "study") == pytest.approx(expected, abs=1e-3)


def test_the_second_command_works_at_once_and_the_appraisal_once_filled_in(tmp_path, monkeypatch):
    suggested = init(tmp_path, TABLE).stdout.split("Next:")[1].split()[1:-1]
    monkeypatch.chdir(tmp_path / "study")
    cli(*suggested, "--out", "first")
    rows = read_csv(tmp_path / "study" / "first" / "corridors.csv")
    peak = [row for row in rows if row["period"] == "PM" and row["group"] == "all"]
    assert len(peak) == 5 * 2 * 3
    assert all(row["corridor"] == "US-1" and row["los"] and float(row["truck_time"]) > 0 for row in peak)

    base, lane = tmp_path / "study" / "base.yaml", tmp_path / "study" / "mixed-lane.yaml"
    above, below = base.read_text(encoding="utf-8").split("# appraisal:")
    base.write_text(above + "appraisal:" + below.replace("\n# ", "\n"), encoding="utf-8")
    text = lane.read_text(encoding="utf-8").replace("YOUR_SUM", "1e6")
    lane.write_text(re.sub("# (cost|upkeep|life)", r"\1", text), encoding="utf-8")
    cli("diff", base, lane, "--out", "second")
    [comparison] = read_summary(tmp_path / "study" / "second")["comparisons"]
    assert comparison["appraisal"]["bcr"] > 0
    assert "2049" in {row["year"] for row in read_csv(tmp_path / "study" / "second" / "corridors.csv")}


def test_optional_columns_are_used_and_every_mark_warns(tmp_path):
    head = "place,km,lanes,aadt,trucks,speed (mph),grade,crash_rate,lon,lat\n"
    init(tmp_path, head + "A,0,5,60000,6000,50,4,80,-80,37\nB,2,4,50000,6000,,,60,-80.02,37\nC,5\n")
    study = tmp_path / "study"
    first, _ = read_csv(study / "sections.csv")
    assert [first[key] for key in ("lanes", "speed", "grade", "crash_rate")] == ["2.5", "80.4672", "4", "0.8"]
    assert column(read_csv(study / "places.csv"), "lon") == pytest.approx([-80, -80.02, -80.05])
    directions = trucklane.solve(study / "base.yaml").corridor_results["US-1"]
    assert directions["WB"].whole.time["truck"] > directions["EB"].whole.time["truck"] + 0.1

    warnings = [each for each in trucklane.load(study / "separated.yaml").diagnostics if each.code == CODE]
    text = "".join((study / name).read_text(encoding="utf-8") for name in ("base.yaml", "separated.yaml"))
    assert {each.subject for each in warnings} == {
        mark.reason for mark in find_marks(text, "") if mark.is_in_use
    }
    assert "odd number of lanes" in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",aadt", ",traffic", "1: There is no column for `aadt`"),
        ("truck_aadt", "heavies", "1: There is no column for `truck_aadt` or"),
        ("lanes", "AADT", "1: The columns 'AADT' and 'aadt' each give"),
        ("90000", "many", "3: "),
        ("90000", "", "3: 'aadt' is blank"),
        ("90000", "0", "3: The AADT is 0"),
        ("90000", "900", "3: 4,500 trucks are more than"),
        ("4500", "", "3: The trucks are blank"),
        ("4500", "-1", "3: "),
        ("B,3,6", "B,3,", "3: 'lanes' is blank"),
        ("B,3,6", "B,3,1", "3: `lanes` is 1"),
        ("C,6", "C,2", "4: Milepost 2 follows 3"),
        ("C,6", "C,3", "4: Milepost 3 follows 3"),
        ("D,10", "D,", "5: 'milepost' is blank"),
        (TABLE[TABLE.index("B,") :], "", "1: A corridor needs from 2"),
    ],
)
def test_a_bad_table_is_refused_at_its_line(tmp_path, old, new, message):
    assert f"US-1.csv:{message}" in " ".join(init(tmp_path, TABLE.replace(old, new), expect=2).stderr.split())
    assert not (tmp_path / "study").exists()


def test_nothing_is_overwritten(tmp_path):
    init(tmp_path, TABLE)
    assert "already has base.yaml" in init(tmp_path, TABLE, expect=2).stderr


def test_i35_in_oklahoma(tmp_path, data):
    """HPMS's segments: both directions, in no order, with repeats and gaps."""
    table = data / "corridors" / "i35-oklahoma.csv"
    cli("init", tmp_path, "--corridor", table)
    with table.open(encoding="utf-8") as file:
        rows = {float(row["StartLat"]): row for row in csv.DictReader(file) if row["Direction"] == "N"}
    northbound = [rows[latitude] for latitude in sorted(rows)]
    length, lanes, cars, trucks = sections(tmp_path).T
    assert cars + trucks == pytest.approx(column(northbound, "AADT"))
    assert trucks == pytest.approx(np.add(column(northbound, "AADT_Singl"), column(northbound, "AADT_Combi")))
    assert 2 * lanes == pytest.approx(column(northbound, "ThruLanes"))
    assert length.sum() == pytest.approx(236, abs=1.5)  # the last milepost before Kansas is 235


def test_the_appraisals_guesses_are_warned_of_once_it_is_in_use(tmp_path):
    def checks():
        notes = trucklane.load(base).notes
        return [note.text for note in notes if note.code == CODE and "appraisal" in note.subject]

    init(tmp_path, TABLE)
    base = tmp_path / "study" / "base.yaml"
    assert checks() == []
    head, appraisal = base.read_text(encoding="utf-8").split("# appraisal:")
    base.write_text(head + "appraisal:" + re.sub("(?m)^# ", "", appraisal), encoding="utf-8")
    years, growth = checks()
    assert "placeholders" in years
    assert "cars grow 1%" in growth


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (TABLE, None),
        (TABLE.replace("D,10", "D,10,4,70000,7000"), "the last row's AADT of 70,000 is not used"),
        (HEAD + "A,1,4,60.5,6.1\nB,3\n", "'aadt' is at most 60.5"),
        (HEAD + "A,1,4,60000,18.5\nB,3\n", "'truck_aadt' is at most 18.5"),
        ("mp,aadt,trucks,% trucks\n1,60000,6000,40\n3\n", "'trucks' disagrees with '% trucks'"),
        ("mp,aadt,trucks,% trucks\n1,60000,6100,10\n3\n", None),
        ("mp,AADT 2024,Trucks 2015\n1,60000,6000\n3\n", "the trucks of 2015"),
        ("route,mp,aadt,trucks\n5,1,60000,6000\n99,3,6000,600\n99,8\n", "routes 5 and 99"),
        ("route,mp,aadt,trucks\n5,1,60000,6000\n5,8\n", None),
        ("dir,mp,aadt,trucks\nN,1,30000,3000\nN,8\n", "of direction N"),
    ],
)
def test_a_table_that_may_mean_something_else_is_marked(tmp_path, text, doubt):
    (tmp_path / "road.csv").write_text(text, encoding="utf-8")
    road = read_counted_road(tmp_path / "road.csv")
    assert [doubt in guess for guess in road.guesses if "for miles" not in guess] == [True] * bool(doubt)
    assert not any("cut off" in note for note in road.notes)


def test_a_speed_that_cannot_be_in_mph_is_refused(tmp_path):
    text = "mp,aadt,trucks,speed\n1,60000,6000,120\n3\n"
    assert "US-1.csv:2: The speed is 120 mph" in " ".join(init(tmp_path, text, expect=2).stderr.split())
    init(tmp_path, text.replace("speed", "speed (km/h)"))
    assert column(read_csv(tmp_path / "study" / "sections.csv"), "speed") == pytest.approx([120 / 1.609344])
