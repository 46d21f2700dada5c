import pytest

from tests.formats.samples import notes_of, refusal, trips_in, write, write_parquet
from trucklane.formats import DemandOptions, read_demand


@pytest.fixture
def saved(tmp_path):
    return lambda text: write(tmp_path / "od.csv", text)


@pytest.mark.parametrize(
    "header", ["O,D,trips", "o_zone_id,d_zone_id,volume", "orig_taz,dest_taz,total", "From,To,AM peak"]
)
def test_common_names_need_no_mapping(saved, header):
    assert trips_in(saved(f"{header}\n7,8,5\n")) == {("7", "8"): 5}


def test_one_of_several_columns_must_be_picked(saved):
    path = saved("o,d,car,truck\n1,2,90,10\n")
    assert "car and truck. Pick one with `column`" in refusal(trips_in, path)
    assert trips_in(path, DemandOptions(column="Truck")) == {("1", "2"): 10}
    assert "Did you mean 'truck'?" in refusal(trips_in, path, DemandOptions(column="trucks"))


def test_taking_the_total_of_several_columns_gets_a_warning(saved):
    assert "not car and truck" in notes_of(
        read_demand(saved("o,d,car,truck,total\n1,2,90,10,100\n")), "warning"
    )


def test_unusual_names_can_be_mapped(saved):
    path = saved("home,work,people\n1,2,90\n")
    assert "`demand.columns" in refusal(trips_in, path)
    assert trips_in(path, DemandOptions(columns={"origin": "home", "destination": "work"})) == {
        ("1", "2"): 90
    }


def test_repeated_pairs_add_up_with_a_warning(saved):
    path = saved("o,d,trips\n2,1,1\n1,2,5\n1.0,2,7\n")
    assert trips_in(path) == {("1", "2"): 12, ("2", "1"): 1}
    assert "1 to 2, line 4" in notes_of(read_demand(path), "warning")


def test_blank_trips_are_none_with_a_warning(saved):
    demand = read_demand(saved("o,d,trips\n1,2,5\n2,3,\n"))
    assert demand.trips.tolist() == [5] and "line 3" in notes_of(demand, "warning")


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,D,O\nA,0,5,0,0\nB,7,0,0,0\nD,0,0,0,0\nO,0,0,0,0",
        "from,B,A\nA,5,\nB,,7",
        "Trips,A,B\nB,7,0\nA,0,5",
        "Sum of trips,Column Labels\nRow Labels,A,B,Grand Total\nA,,5,5\nB,7,,7\nGrand Total,7,5,12",
    ],
)
def test_a_matrix_is_read_by_its_labels(saved, text):
    assert trips_in(saved(text)) == {("A", "B"): 5, ("B", "A"): 7}


def test_the_index_that_pandas_saves_is_understood(saved, tmp_path):
    index = "__index_level_0__"
    for path in (
        saved(",origin,destination,cars\n0,7,8,5\n"),
        write_parquet(tmp_path / "long.parquet", [["o", "d", "cars", index], [7, 8, 5, 0]]),
        write_parquet(tmp_path / "square.parquet", [[7, 8, index], [0, 5, 7], [0, 0, 8]]),
        write_parquet(tmp_path / "named.parquet", [[7, 8, "origin"], [0, 5, 7], [0, 0, 8]]),
    ):
        assert trips_in(path) == {("7", "8"): 5}


def test_a_matrix_need_not_be_square(saved):
    assert trips_in(saved("origin,8,9\n1,5,0\n")) == {("1", "8"): 5}
    assert trips_in(saved(",City\nPort,5\n")) == {("Port", "City"): 5}


def test_a_matrix_that_lacks_rows_gets_a_warning(saved):
    assert "no row for zone 3" in notes_of(read_demand(saved(",1,2,3\n1,0,5,1\n2,1,0,1\n")), "warning")


@pytest.mark.parametrize(
    "text", ["1,2,100\n2,1,50\n", "0,5,3\n5,0,2\n3,2,0\n", "0,5,3,1\n5,0,2,1\n3,2,0,1\n1,1,1,0"]
)
def test_numbers_without_labels_are_refused(saved, text):
    assert "no header row or zone labels" in refusal(trips_in, saved(text))


def test_named_pairs_without_a_header_are_not_taken_for_a_matrix(saved):
    assert "no column for `origin`" in refusal(trips_in, saved("Port,City,100\nCity,Port,50\n"))


@pytest.mark.parametrize("options", [DemandOptions(matrix="car"), DemandOptions(column="car")])
def test_a_key_that_cannot_apply_is_refused(saved, options):
    assert "not apply" in refusal(trips_in, saved(",1,2\n1,0,5\n2,1,0\n"), options)


def test_a_table_that_stacks_classes_gets_a_warning(saved):
    stacked = read_demand(saved("o,d,Vehicle type,trips\n1,2,car,90\n2,1,truck,10\n"))
    assert "every 'Vehicle type' (car and truck)" in notes_of(stacked, "warning")
    assert not notes_of(read_demand(saved("o,d,mode,trips\n1,2,car,90\n2,1,car,10\n")), "warning")
