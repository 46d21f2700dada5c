"""Counts as states publish them: over several links, by interval and class, and as a share of trucks."""

import pytest

import trucklane
from tests.counted_roads import corridor, counted
from tests.helpers import cli, read_csv, write_yaml
from trucklane.analysis.counts.validation import validate

FREEWAY = """\
id,A,B,capacity,length,speed,countid
gp,1,2,60000,10,60,77
hov1,1,5,20000,5,60,77
hov2,5,2,20000,5,60,0
back,3,4,60000,10,60,0
"""


def read(path):
    """Each count's class, vehicles and modelled volume; and the codes of the warnings."""
    run = trucklane.solve(path)
    counts = validate(run)
    rows = zip(counts.counts, counts.model.round(3).tolist(), strict=True)
    return [(count.label, round(count.vehicles, 6), model) for count, model in rows], codes(run.scenario)


def codes(scenario):
    return [diagnostic.code for diagnostic in scenario.diagnostics]


def refusal(path):
    with pytest.raises(trucklane.InputError) as error:
        trucklane.load(path)
    return str(error.value)


def freeway(folder, **network):
    (folder / "links.csv").write_text(FREEWAY, encoding="utf-8")
    trips = [[1, 2, 70000], [3, 4, 30000]]
    return {"network": {"file": "links.csv", **network}, "classes": {"car": {"demand": {"trips": trips}}}}


@pytest.mark.parametrize(
    ("table", "model"),
    [
        ("link_id,count\ngp+hov1,9", 70000),
        ("link_id,count\ngp + hov2,9", 70000),
        ("from,to,count\n1,2+5,9", 70000),
        ("from,to,count\n1+5+3,2+2+4,9", 100000),
        ("link_id,count,both_directions\ngp+hov1+back,9,true", 100000),
    ],
)
def test_one_count_over_several_links(tmp_path, table, model):
    assert read(counted(tmp_path, table, freeway(tmp_path))) == ([("", 9, model)], [])


def test_an_id_may_have_a_plus_of_its_own(tmp_path):
    document = freeway(tmp_path)
    (tmp_path / "links.csv").write_text(FREEWAY.replace("gp", "111+048"), encoding="utf-8")
    assert read(counted(tmp_path, "link_id,count\n111+048+hov1,9", document)) == ([("", 9, 70000)], [])


def test_calibration_leaves_a_matrix_that_meets_a_count_of_two_links(tmp_path):
    estimation = trucklane.calibrate(counted(tmp_path, "link_id,count\ngp+hov1,70000", freeway(tmp_path)))
    assert estimation.summary["classes"]["car"]["trips"] == pytest.approx(100000, rel=1e-4)
    assert estimation.counts["links"].to_list() == ["gp+hov1"] and not estimation.summary["conflicts"]


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("link_id,count\ngp,9\nhov1,9", "shared-count"),
        ("link_id,count,site\ngp,9,S\nback,9,S", "shared-count"),
        ("link_id,count,site,both_directions\ngp,9,S,true\nback,9,S,true", "one-way-count"),
        ("link_id,count\nhov1+hov2,9", "doubtful-placing"),
        ("link_id,count,site\nhov1,9,S\nhov2,9,S", None),
    ],
)
def test_a_count_that_is_asked_twice_gets_a_warning(tmp_path, table, code):
    assert codes(trucklane.load(counted(tmp_path, table, freeway(tmp_path)))) == [code] * bool(code)


def test_carriageways_may_each_have_half_of_a_station(tmp_path):
    table = "link_id,count,site\ngp,9,S\nback,9,S"
    assert not trucklane.load(counted(tmp_path, table, freeway(tmp_path), both_directions=False)).warnings


def test_a_station_that_a_lookup_gives_to_two_links_gets_a_warning(tmp_path):
    (tmp_path / "stations.csv").write_text("countid,Daily\n77,70000\n", encoding="utf-8")
    document = freeway(tmp_path, lookups=[{"file": "stations.csv", "by": ["countid"]}])
    scenario = trucklane.load(write_yaml(tmp_path / "base.yaml", document | {"counts": {"column": "Daily"}}))
    assert "gp+hov1" in scenario.warnings[codes(scenario).index("shared-count")]


BOTH = [("", 1230, 1230), ("truck", 123, 130)]
BY_CLASS = [("car", 1100, 1100), ("truck", 130, 130)]
FHWA = {"classes": {"car": [1, 2, 3], "truck": [5, 9]}}
SUM = {"sum_rows": True}


@pytest.mark.parametrize(
    ("table", "keys", "counts"),
    [
        ("AADT,TRUCK_PCT|1230,10", {}, BOTH),
        ("AADT,Truck Percent|1230,10%", {}, BOTH),
        ("AADT,truck_share|1230,0.1", {}, BOTH),
        ("AADT,T|1230,10", {"columns": {"truck_percent": "T"}}, BOTH),
        ("AADT,TRUCK_PCT|1230,10", {"column": "TRUCK_PCT", "class": "truck"}, BOTH[1:]),
        ("AADT,Trucks (%)|1230,10", {"column": "Trucks (%)"}, BOTH[1:]),
        ("n,TRUCK_PCT|123,10", {"column": "n", "class": "truck", "ignore": "*PCT"}, BOTH[1:]),
        ("start_time,count|00:00,600|12:00,630", SUM | {"hours": 24}, BOTH[:1]),
        ("hour,lane,count|7,1,300|7,2,300|8,1,330|8,2,300", SUM, BOTH[:1]),
        ("date,time,count|1 May,7:00,500|2 May,7:00 AM,700|2 May,8:00,630", SUM, BOTH[:1]),
        ("timestamp,count|2024-05-01 07:00,1200|2024-05-02T07:00:00,1260", SUM, BOTH[:1]),
        ("time,count|0645,9|0700,600|0730,630|0800,9", SUM | {"times": "07:00-08:00"}, BOTH[:1]),
        ("hour,count|1,630|2,9|23,9|24,600", SUM | {"times": "23:00-01:00"}, BOTH[:1]),
        ("h1,h2|600,630", {"column": ["h1", "h2"]}, BOTH[:1]),
        ("class,count|2,800|3,300|05,100|9.0E+00,30", FHWA, BY_CLASS),
        ("class,hour,count|2,0,1000|2,1,100|9,0,100|9,1,30", FHWA | SUM, BY_CLASS),
        (
            "day,class,count|Tue,2,9|Wed,2,9|Wed,9,260",
            SUM | {"classes": {"truck": 9}, "ignore": "2"},
            BY_CLASS[1:],
        ),
        ("class,count|2,800|5,130", {"classes": {"truck": [5, 6]}, "ignore": [2]}, BY_CLASS[1:]),
        ("Class 1,Class 2,Class 3,CLASS_05,C9|0,800,300,100,30", FHWA, BY_CLASS),
        ("AADT,SU,MU|1230,100,23", {"classes": {"truck": ["SU", "MU"]}}, BOTH),
    ],
)
def test_the_ways_that_a_site_is_published(tmp_path, table, keys, counts):
    header, *rows = table.split("|")
    path = counted(tmp_path, "\n".join([f"from,to,{header}", *(f"A,B,{row}" for row in rows)]), **keys)
    assert read(path) == (counts, [])


def test_intervals_go_to_their_periods(tmp_path):
    table = "from,to,time,count\n" + "".join(f"A,B,{hour}:00,{hour}\n" for hour in range(24))
    times = {"am": "06:00-09:00", "night": "22:00-02:00"}
    path = counted(tmp_path, table, corridor(periods={"am": {}, "night": {}}), sum_rows=True, times=times)
    counts = trucklane.load(path).counts
    assert [(count.periods, count.vehicles) for count in counts] == [(("am",), 21), (("night",), 46)]


@pytest.mark.parametrize(("hours", "warned"), [(range(7, 19), True), (range(24), False)])
def test_part_of_a_day_is_not_set_against_the_whole_in_silence(tmp_path, hours, warned):
    table = "from,to,time,count\n" + "".join(f"A,B,{hour}:00,9\n" for hour in hours)
    path = counted(tmp_path, table, corridor(periods={"am": {}, "night": {}}), sum_rows=True)
    assert ("count-span" in [note.code for note in trucklane.load(path).notes]) == warned


@pytest.mark.parametrize(
    ("table", "keys", "code"),
    [
        ("from,to,count,year\nA,B,9,2020", {}, "unread-column"),
        ("from,to,count,lat,lon\nA,B,9,1,1", {}, "unread-column"),
        ("from,to,count\nA,B,9", {"ignore": ["year"]}, "no-effect"),
        ("from,to,count\nA,B,9", {"within": 50}, "no-effect"),
        ("from,to,class,count\nA,B,5,9\nA,B,13,9", {"classes": {"truck": [5]}}, "unlisted-class"),
        ("from,to,hour,count\nA,B,7,9\nA,B,8,9\nB,C,7,9", SUM, "missing-intervals"),
        ("from,to,hour,count\nA,B,7,9\nA,B,8,", SUM, "missing-intervals"),
        ("from,to,h1,h2\nA,B,7,", {"column": ["h1", "h2"]}, "missing-intervals"),
        ("from,to,hour,count\nA,B,7,9\nA,B,8,9", SUM | {"hours": 24}, "count-span"),
    ],
)
def test_what_is_not_read_or_not_whole_gets_a_warning(tmp_path, table, keys, code):
    assert codes(trucklane.load(counted(tmp_path, table, **keys))) == [code]


def test_a_column_that_another_entry_reads_is_read(tmp_path):
    counted(tmp_path, "from,to,all,heavy\nA,B,1230,123")
    sources = [{"column": "all"}, {"column": "heavy", "class": "truck"}]
    document = corridor(counts=[{"file": "counts.csv", **source} for source in sources])
    assert read(write_yaml(tmp_path / "base.yaml", document)) == (BOTH, [])


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        ("from,at,to,count\nA,B,C,9", {}, "turning counts"),
        ("A,B,C,count\nA,B,C,9", {}, "turning counts"),
        ("from_link,to_link,count\nwest,east,9", {}, "turning counts"),
        ("node,NBL,NBT,NBR\nB,1,2,3", {}, "turning counts"),
        ("link_id,count\nspur+spur,9", {}, "one link twice"),
        ("link_id,count\nspur+sprr,9", {}, "no link 'sprr'"),
        ("from,to,count\nA+B+B,B+C,9", {}, "different numbers"),
        ("from,to,count\nA,B,inf", {}, "infinite"),
        ("from,to,count,weight\nA,B,9,nan", {}, "not a number"),
        ("from,to,count,truck_pct\nA,B,9,inf", {}, "infinite"),
        ("from,to,count,truck_pct\nA,B,9,120", {}, "more than all"),
        ("from,to,count,truck_pct\nA,B,9,0.12", {}, "truck_share: truck_pct"),
        ("from,to,PCT\nA,B,9", {"column": "PCT"}, "of which column"),
        ("from,to,class,count\nA,B,5,9", {}, "counts.classes"),
        ("from,to,class,count\nA,B,5,9", {"classes": {"car": [5], "truck": [5]}}, "twice"),
        ("from,to,class,count\nA,B,5,9", {"classes": {"truk": [5]}}, "base.yaml:"),
        ("from,to,class,count\nA,B,NaN,9", {"classes": {"truck": [5]}}, "'NaN' is no class"),
        ("Tmc,count\nspur,9", {}, "`lon` and `lat`"),
        ("from,to,c5\nA,B,9", {"classes": {"truck": [5, 6]}}, "no column '6'"),
        ("from,to,hour,count\nA,B,7,9\nA,B,7,8", SUM, "'07:00' twice"),
        ("from,to,hour,count\nA,B,7,9", {"times": "07:00-08:00"}, "sum_rows"),
        ("from,to,hour,count\nA,B,7,9", SUM | {"times": "morning"}, "no span of time"),
        ("from,to,hour,count\nA,B,7,9", SUM | {"times": "9:00-10:00"}, "No interval starts"),
        ("from,to,count,weight\nA,B,7,1\nA,B,7,2", SUM, "weight differs"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, table, keys, words):
    assert words in refusal(counted(tmp_path, table, **keys))


def test_the_advice_on_turning_counts_and_on_bad_ids_works(tmp_path):
    turns = "from,at,to,count\nA,B,C,900\nA,B,D,330"
    path = counted(tmp_path, turns, columns={"to": "at"}, sum_rows=True, ignore="to")
    assert read(path) == (BOTH[:1], [])
    for link_id in ("spur", "99"):
        table = f"link_id,from_node_id,to_node_id,count\n{link_id},A,B,1230"
        assert "counts.ignore" in refusal(counted(tmp_path, table))
        assert read(counted(tmp_path, table, ignore=["link_id"])) == (BOTH[:1], [])


def test_screenlines_shares_and_weights_from_the_network(tmp_path):
    document = corridor()
    columns = [{"SCRN": 0}, {"SCRN": 2}, {"SCRN": 2, "AADT": 330, "T": 10, "W": 3}]
    for link, values in zip(document["network"]["links"], columns, strict=True):
        link |= values
    path = counted(tmp_path, "from,to,count\nA,B,1\nB,C,2\nB,D,3", document, screenlines="SCRN")
    cli("run", path, "--no-report")
    assert [row["screenline"] for row in read_csv(tmp_path / "runs/base/counts.csv")] == ["", "2", "2"]
    table = "from,to,count,screenline\nB,C,2,river"
    assert "river and 2" in refusal(counted(tmp_path, table, document, screenlines="SCRN"))

    document["counts"] = {
        "column": "AADT",
        "columns": {"screenline": "SCRN", "truck_percent": "T", "weight": "W"},
    }
    counts = trucklane.load(write_yaml(path, document)).counts
    assert [(count.label, count.vehicles, count.screenline, count.weight) for count in counts] == [
        ("", 330, "2", 3),
        ("truck", 33, "2", 3),
    ]


@pytest.mark.parametrize(
    ("column", "rows", "vehicles", "warned"),
    [
        ("lane", "1,30|2,10|Total,40", 40, []),
        ("lane", "1,30|2,10|All lanes,40", 40, []),
        ("lane", "1,30|2,10|,40", 40, []),
        ("lane", "1,30|2,10|0,40", 40, []),
        ("lane", "1,30|2,10|0,25", 65, []),
        ("lane", "Total,40", 40, []),
        ("lane", "1,30|Total,40", 30, ["non-data-rows"]),
        ("hour", "7,30|8,10|Daily total,40", 40, []),
        ("date", "2024-05-01,30|2024-05-02,10|Total,40", 20, []),
        ("date", "2024-05-01,30|2024-05-02,10|Average,20", 20, []),
        ("date", "2024-05-01,30|2024-05-01,10", 40, ["repeated-counts"]),
    ],
)
def test_a_sites_row_of_totals_is_not_added_to_its_parts(tmp_path, column, rows, vehicles, warned):
    table = f"link_id,{column},count\n" + "".join(f"spur,{row}\n" for row in rows.split("|"))
    assert read(counted(tmp_path, table, sum_rows=True)) == ([("", vehicles, 330)], warned)


@pytest.mark.parametrize(
    ("times", "warned"),
    [
        ({"am": "7-8", "pm": "8-9"}, []),
        ({"am": "6-8", "pm": "8-9"}, ["missing-intervals"]),
        ({"am": "07:00-07:45", "pm": "8-9"}, ["missing-intervals"]),
        ({"am": "7-8", "pm": "07:30-09:00"}, ["repeated-counts"]),
    ],
)
def test_times_that_the_intervals_do_not_fill_once_are_warned_of(tmp_path, times, warned):
    half = {"classes": {name: {"demand": {"factor": 0.5}} for name in ("car", "truck")}}
    table = "link_id,time,count\n" + "".join(f"spur,{start},80\n" for start in (700, 730, 800, 830))
    path = counted(tmp_path, table, corridor(periods={"am": half, "pm": half}), sum_rows=True, times=times)
    assert codes(trucklane.load(path)) == warned


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        ("4-6pm", [16, 17]),
        ("4:00 - 6:00 PM", [16, 17]),
        ("11-1 p.m.", [11, 12]),
        ("12-2pm", [12, 13]),
        ("11-1am", [23, 0]),
        ("12-1am", [0]),
        ("10am-1pm", [10, 11, 12]),
    ],
)
@pytest.mark.parametrize("style", ["{hour}:{start:02}", "{number}", "{twelve}:{start:02} - {end}"])
def test_times_as_clocks_and_spreadsheets_write_them(tmp_path, times, hours, style):
    table = "link_id,interval,count\n"
    for hour, start in ((hour, start) for hour in range(24) for start in (0, 30)):
        last = hour + start // 30
        end = f"{last % 12 or 12}:{30 - start:02} {'PM' if 12 <= last < 24 else 'AM'}"
        name = style.format(
            hour=hour, start=start, number=100 * hour + start, twelve=hour % 12 or 12, end=end
        )
        table += f"spur,{name},{hour + 1}\n"
    path = counted(tmp_path, table, sum_rows=True, times=times)
    assert read(path) == ([("", sum(2 * (hour + 1) for hour in hours), 330)], [])


def test_two_sites_on_one_link_are_not_told_to_set_a_key_that_is_set(tmp_path):
    (warning,) = trucklane.load(
        counted(tmp_path, "link_id,site,count\nspur,A,1\nspur,B,2", sum_rows=True)
    ).warnings
    assert "one `site`" in warning and "sum_rows" not in warning
