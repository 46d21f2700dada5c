import pytest

from tests.formats.samples import CLASSES, link_rows, links_in, nodes_in, notes_of, refusal, write
from trucklane.formats import LinkOptions, Source, inline_links, label, read_network
from trucklane.model import Units


def read(tmp_path, text, options=CLASSES):
    return read_network(write(tmp_path / "links.csv", text), options)


@pytest.mark.parametrize(
    "header", ["A,B", "a_node,b_node", "init_node,term_node", "from_node_id,to_node_id", "From Node,To Node"]
)
def test_common_names_need_no_mapping(tmp_path, header):
    links = read(tmp_path, f"{header},CAP,FFTT\n7,8,900,2\n")
    assert link_rows(links) == [{"from": "7", "to": "8", "capacity": 900, "free_flow_time": 2}]


def test_b_is_alpha_where_it_is_not_a_node(tmp_path):
    links = read(tmp_path, "init_node,term_node,b,power\n7,8,0.5,2\n")
    assert link_rows(links) == [{"from": "7", "to": "8", "alpha": 0.5, "beta": 2}]


def test_the_users_columns_come_before_the_usual_names(tmp_path):
    options = LinkOptions(columns={"from": "N1", "to": "n2", "capacity": "CAP_AM"})
    links = read(tmp_path, "A title\nN1,N2,capacity,CAP_AM\n7,8,1,900\n", options)
    assert link_rows(links) == [{"from": "7", "to": "8", "capacity": 900}]


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("N1,N2\n7,8", {}, "`network.columns: {from: YOUR_COLUMN, to: YOUR_COLUMN}`"),
        ("from,to,CAP_AM\n7,8,9", {"capacity": "CAPAN"}, "Did you mean 'CAP_AM'?"),
        ("from,to,CAP_AM\n7,8,9", {"capacty": "CAP_AM"}, "Did you mean 'capacity'?"),
        ("from,to,capacity,Capacity\n7,8,9,10", {}, "Several columns are named 'capacity'"),
        ("from,to\n7,8\n9,", {}, "links.csv:3: 'to' is blank"),
        ("from,to\n7,1.23457E+11", {}, "'1.23457E+11' in 'to' is not an id"),
        ("from,to,two_way\n7,8,maybe", {}, "'maybe' in 'two_way' is neither true nor false"),
        ("from,to,ban\n7,8,trucs", {}, "Did you mean 'truck'?"),
        ("from,to,truck_pce\n7,8,0", {}, "'0' in 'truck_pce' is zero"),
    ],
)
def test_refusals(tmp_path, text, columns, cause):
    assert cause in refusal(read, tmp_path, text, LinkOptions(CLASSES.classes, columns=columns))


def test_mistakes_are_reported_together_and_long_runs_are_counted(tmp_path):
    message = refusal(read, tmp_path, "from,to,capacity,toll\n1,2,x,0\n" + "1,2,5,-1\n" * 100)
    assert "links.csv:2: 'x'" in message and "links.csv:3: '-1'" in message and "95 more rows" in message
    assert len(message.splitlines()) == 7


def test_bans_may_be_listed_in_several_ways(tmp_path):
    links = read(tmp_path, 'from,to,ban\n1,2,\n1,2,Truck\n1,2,car;truck\n1,2,"[car, truck]"\n1,2,car truck\n')
    assert links.bans["car"].tolist() == [False, False, True, True, True]
    assert links.bans["truck"].tolist() == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("column", "advice"),
    [
        ("truck_pec", "truck_pce"),
        ("Alpah", "alpha"),
        ("lorry_pce", "none of the classes"),
        ("oneway", "two_way"),
    ],
)
def test_a_column_that_was_probably_meant_to_count_gets_a_warning(tmp_path, column, advice):
    links = read(tmp_path, f"from,to,county,{column}\n1,2,Hays,3\n")
    assert advice in notes_of(links, "warning") and "county" not in notes_of(links, "warning")
    assert links.extras["county"].tolist() == ["Hays"] and links.extras[column].tolist() == [3]


def test_a_short_row_gets_a_warning(tmp_path):
    assert "first on line 3" in notes_of(read(tmp_path, "from,to,capacity,toll\n1,2,5,0\n2,3,5"), "warning")


def test_units_in_headers_are_adopted_or_converted(tmp_path):
    text = "from,to,Length (km),free_flow_time_s\n1,2,16.09344,90\n"
    adopted = read(tmp_path, text)
    assert adopted.units == Units("km", "min", "km/h") and adopted.numbers["free_flow_time"] == pytest.approx(
        [1.5]
    )
    converted = read(tmp_path, text, LinkOptions(units={"length": "mi"}))
    assert converted.units == Units() and converted.numbers["length"] == pytest.approx([10])


def test_period_hours_scales_any_network(tmp_path):
    path = write(tmp_path / "links.csv", "from,to,lanes,capacity\n1,2,3,900\n")
    assert links_in(path, LinkOptions(period_hours=2))[0]["capacity"] == 1800


def test_inline_links_are_checked_like_a_table():
    rows = [{"from": 7.0, "to": "B", "two_way": True, "ban": ["truck"]}, {"from": "7", "to": "B", "toll": 1}]
    links = inline_links(rows, Source("s.yaml", [4, 9]), CLASSES)
    assert links.tail.names == ("7",) and links.bans["truck"].tolist() == [True, False]
    rows[1]["toll"] = float("nan")
    assert "s.yaml:9: 'nan'" in refusal(inline_links, rows, Source("s.yaml", [4, 9]), CLASSES)


def test_ids_are_labels():
    assert {label(value) for value in (7, 7.0, "7", " 7.00 ", "７")} == {"7"}
    assert [label(value) for value in ("007", 7.5, "7.10", 2**60)] == ["007", "7.5", "7.10", str(2**60)]


def test_a_node_may_be_repeated_only_at_the_same_place(tmp_path):
    assert nodes_in(write(tmp_path / "n.csv", "N,Lon,Lat\n1,5,6\n1.0,5,6\n")) == {"1": (5, 6)}
    assert "n.csv:3: The node '1'" in refusal(nodes_in, write(tmp_path / "n.csv", "id,x,y\n1,5,6\n1,5,7\n"))
