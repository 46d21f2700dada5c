import pytest

import trucklane
from tests.formats.case_support import capacities, load, warned
from tests.formats.samples import refusal, write
from trucklane import limits
from trucklane.formats.network import links as link_reader

LINKS = "id,A,B,FT,AT,NUM_LANES,time,note\na,1,2,Freeway,1,3,5,x\nb,2,3,local,2,1,5,7\nc,3,1,local,1,2,5,7\n"
TABLE = "FT;AT;CAP_LANE\nfreeway;1;2000,5\nlocal;1;600\nLOCAL;2;500\n"
LOOKUP = [{"file": "values.csv", "by": ["FT", "AT"]}]
PER_LANE = {"capacity": "cap_lane * lanes"}


def looked_up(folder, table=TABLE, lookups=LOOKUP, **keys):
    return load(folder, LINKS, files={"values.csv": table}, lookups=lookups, **{"formulas": PER_LANE} | keys)


def test_a_lookup_with_its_own_decimal_mark_feeds_a_formula(tmp_path):
    scenario = looked_up(tmp_path)
    assert capacities(scenario) == {"1-2": 6001.5, "2-3": 500, "3-1": 1200} and scenario.warnings == ()
    assert str(tmp_path / "values.csv") in scenario.input_hashes
    assert looked_up(tmp_path, TABLE.replace("600", "601")).fingerprint != scenario.fingerprint


def test_a_lookup_may_go_by_a_field_or_another_name_and_give_a_field(tmp_path):
    lookups = [{"file": "values.csv", "by": {"lanes": "width"}}]
    scenario = looked_up(tmp_path, "width,capacity\n1.0,800\n2,1700\n3,2700\n", lookups, formulas=None)
    assert capacities(scenario) == {"1-2": 2700, "2-3": 800, "3-1": 1700}


def test_lookups_go_by_direction(tmp_path):
    links, files = "A,B,Dir,time,AB_FT,BA_FT\n1,2,0,5,1,2\n", {"values.csv": "FT,cap\n1,900\n2,700\n"}
    scenario = load(
        tmp_path, links, files=files, direction="Dir", lookups=[{"file": "values.csv", "by": "FT"}]
    )
    assert capacities(scenario) == {"1-2": 900, "2-1": 700} and scenario.warnings == ()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TABLE + "local;2;400\n", "values.csv:5: FT local, AT 2 is listed again"),
        (
            TABLE.replace("LOCAL;2;500\n", ""),
            "no row for 1 link, so their values are blank: (FT local, AT 2)",
        ),
        (TABLE.replace("AT", "AREA"), "no column 'AT' to look up by"),
        ("FT,AT,CAP_LANE\n9,9,9\n", "No row of the lookup matches"),
        ("FT;AT;CAP_LANE\nlocal;1;1.200\n", "`decimal"),
    ],
)
def test_faulty_lookups(tmp_path, table, words):
    assert words in refusal(looked_up, tmp_path, table)


def test_a_column_in_both_tables_is_not_chosen_in_silence(tmp_path):
    table = "FT,time,cap\nfreeway,9,6000\nlocal,5,900\n"
    keys = {"lookups": [{"file": "values.csv", "by": "FT"}], "formulas": {"capacity": "capacity"}}
    assert "'values.time'" in warned(looked_up(tmp_path, table, **keys))
    chosen = looked_up(tmp_path, table, columns={"free_flow_time": "values.time"}, **keys)
    assert chosen.problem.classes[0].free_flow_time.tolist() == [9, 5, 5] and "values" not in warned(chosen)


def test_formulas_run_in_order_and_link_types_come_last(tmp_path):
    links = "from,to,CAP,Miles Long,FC,pay\n1,2,900,2,1,50\n2,1,,3,2,\n"
    formulas = {"doubled": "CAP * 2", "capacity": "doubled + capacity", "length": "`miles long`", "speed": 60}
    formulas |= {"type": "FC * 10", "car_toll": "pay / 100 + length"}
    scenario = load(tmp_path, links, formulas=formulas, link_types={20: {"capacity": 50}}, period_hours=2)
    assert capacities(scenario) == {"1-2": 5400, "2-1": 50}
    car = scenario.problem.classes[0]
    assert (car.free_flow_time.tolist(), car.toll.tolist()) == ([2, 3], [2.5, 0])


@pytest.mark.parametrize(
    ("formulas", "words"),
    [
        ({"capacity": "lanes * * 2"}, ["s.yaml:4", "character 9"]),
        ({"capacity": "2 * num_lane"}, ["s.yaml:4", "character 5", "Did you mean 'NUM_LANES'?"]),
        ({"capacty": "lanes"}, ["Did you mean 'capacity'?"]),
        (
            {"capacity": "9 / (lanes - 1)"},
            ["s.yaml:4", "infinite", "link 'b' from 2 to 3", "links.csv:3", "lanes is 1"],
        ),
        ({"capacity": "lanes - 2"}, ["negative", "link 'b'"]),
        ({"capacity": "sqrt(lanes - 2)"}, ["no number", "link 'b'"]),
        ({"capacity": "100 * note"}, ["character 7", "link 'a'", "'x', which is not a number"]),
        ({"capacity": "__import__('os')"}, ["s.yaml:4"]),
    ],
)
def test_a_faulty_formula_names_its_place_and_its_link(tmp_path, formulas, words):
    message = refusal(lambda: load(tmp_path, LINKS, formulas=formulas))
    assert all(each in message for each in words), message


def test_a_formula_may_mend_a_column_and_says_when_it_undoes_one(tmp_path):
    links = "from,to,cap,time,alpha,k,PEAK\n1,2,900,5,-1,2,7\n2,1,900,5,0.5,,7\n"
    scenario = load(tmp_path, links, formulas={"alpha": "max(alpha, 0)"})
    assert scenario.problem.classes[0].alpha.tolist() == [0, 0.5]
    assert "blanks the alpha of the link from 2" in warned(load(tmp_path, links, formulas={"alpha": "k"}))
    idle = load(
        tmp_path, links, columns={"capacity": "PEAK"}, formulas={"capacity": 9, "alpha": 1, "speed": 9}
    )
    assert "columns.capacity has no effect" in warned(idle) and "speeds give no times" in warned(idle)


def test_periods_differ_in_columns_and_formulas_and_read_the_file_once(tmp_path, monkeypatch):
    loads, real = [], link_reader.open_file
    monkeypatch.setattr(link_reader, "open_file", lambda path: loads.append(path) or real(path))
    periods = {
        "am": {"network": {"columns": {"capacity": "AM_CAP"}}},
        "pm": {"network": {"formulas": {"capacity": "PM_CAP * 2"}}},
    }
    day = load(tmp_path, "from,to,time,AM_CAP,PM_CAP\n1,2,5,900,700\n", top={"periods": periods})
    assert [capacities(period) for period in day.periods] == [{"1-2": 900}, {"1-2": 1400}]
    assert len(loads) == 1 and all("trips are made in each of" in text for text in day.warnings)


def test_formulas_apply_to_gmns_and_to_inline_links(tmp_path):
    write(
        tmp_path / "net" / "link.csv", "from_node_id,to_node_id,lanes,capacity,free_flow_time\n1,2,2,900,5\n"
    )
    twice = load(tmp_path, file="net", period_hours=3, formulas={"capacity": "capacity * lanes"})
    assert capacities(twice) == {"1-2": 10800} and "lanes twice" in warned(twice)
    link = {"from": 1, "to": 2, "free_flow_time": 5, "width": 7}
    network = {"links": [link], "formulas": {"capacity": "100 * width"}}
    inline = trucklane.load({"network": network, "classes": {"car": {"demand": {"trips": [[1, 2, 9]]}}}})
    assert capacities(inline) == {"1-2": 700} and "affect" not in str(inline.notes)


def test_a_lookup_that_would_make_the_links_too_large_is_refused(tmp_path, monkeypatch):
    write(
        tmp_path / "links.csv",
        "a,b,capacity,time,kind\n" + "".join(f"{n},{n + 1},9,1,x\n" for n in range(100)),
    )
    write(tmp_path / "wide.csv", f"kind,{','.join(f'c{n}' for n in range(20))}\nx{',1' * 20}\n")
    network = {"file": tmp_path / "links.csv", "lookups": [{"file": tmp_path / "wide.csv", "by": "kind"}]}
    scenario = {"network": network, "classes": {"car": {"demand": {"trips": [[0, 1, 5]]}}}}
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 2500)
    trucklane.load(scenario)
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 2499)
    with pytest.raises(trucklane.InputError, match=r"wide\.csv.*20 columns.*100 links.*2,499 cells"):
        trucklane.load(scenario)
