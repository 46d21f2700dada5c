from copy import deepcopy

import numpy as np
import pytest

import trucklane
from tests.comparisons import diff, markdown, random_grid, two_routes
from tests.helpers import column, one_link, read_csv, read_summary
from trucklane.analysis.changes.trip_changes import largest_by_period


def braess(with_shortcut):
    """Times of 10v, 50 + v and 10 + v."""
    steep = {"free_flow_time": 1e-8, "alpha": 1e9}
    links = [
        {"from": 1, "to": 3} | steep,
        {"from": 4, "to": 2} | steep,
        {"from": 1, "to": 4, "free_flow_time": 50, "alpha": 0.02},
        {"from": 3, "to": 2, "free_flow_time": 50, "alpha": 0.02},
        *[{"from": 3, "to": 4, "free_flow_time": 10, "alpha": 0.1}] * with_shortcut,
    ]
    return {
        "network": {"links": [link | {"capacity": 1, "beta": 1} for link in links]},
        "classes": {"car": {"demand": {"trips": [[1, 2, 6]]}}},
        "solver": {"relative_gap": 1e-10},
    }


def test_a_scenario_against_itself_shows_no_difference(tmp_path):
    document = random_grid(np.random.default_rng(1), name="Same")
    folder, printed = diff(tmp_path, document, document)
    assert "no difference" in printed.stdout and "no difference" in markdown(folder)
    rows = read_csv(folder / "links.csv")
    assert {row["scenario"] for row in rows} == {"Same (2)"}
    assert all(not any(column(rows, name)) for name in rows[0] if name.endswith("_change"))
    html = (folder / "report.html").read_text(encoding="utf-8")
    assert not any(f'{tone}"' in html for tone in ("good", "bad"))


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_links_change_no_total_time_or_pce_flow(seed):
    rng = np.random.default_rng(seed)
    document = random_grid(rng, solver={"relative_gap": 1e-11})
    shuffled = deepcopy(document)
    rng.shuffle(shuffled["network"]["links"])
    (found,) = trucklane.compare(trucklane.solve(document), trucklane.solve(shuffled)).comparisons
    for totals in (*found.classes.values(), found.total):
        assert not any(change.is_real for change in vars(totals).values())
    assert np.abs(found.links.time_change).max() < 1e-5
    assert np.abs(np.diff(found.links.pce_flow, axis=0)).max() < 0.01
    assert not found.links.time_saved.any()
    assert largest_by_period(found.base, found.other, 5)[0] == ([], [])


def test_the_braess_link_is_a_loss(tmp_path):
    folder, printed = diff(tmp_path, braess(False), braess(True))
    (found,) = read_summary(folder)["comparisons"]
    assert found["classes"]["car"]["vehicle_hours_change"] == pytest.approx((552 - 498) / 60)
    assert found["classes"]["car"]["vehicle_distance_change"] is None
    assert "a loss of 0.9 vehicle-hours" in printed.stdout
    added = read_csv(folder / "links.csv")[-1]
    assert (added["link_id"], added["status"], added["car_time_change"]) == ("3-4", "added", "")
    assert float(added["car_flow_change"]) == pytest.approx(2)
    text = markdown(folder)
    assert "Added: the link from 3 to 4." in text and "schematic" in text
    assert "| 1 → 2 | Cars | 6 | +9.00 (from 83.00) |" in text.partition("Trips that lose most")[2]


def test_a_removed_link_loses_its_whole_flow():
    (found,) = trucklane.compare(braess(True), braess(False)).comparisons
    assert found.links.flow_change[0, found.links.removed] == pytest.approx([-2])


def test_other_units_are_converted_to_the_bases(tmp_path):
    metric = one_link(units={"length": "km", "time": "h"})
    metric["network"]["links"][0] |= {"length": 16.09344, "free_flow_time": 1 / 6}
    folder, printed = diff(tmp_path, one_link(), metric)
    car = read_summary(folder)["comparisons"][0]["classes"]["car"]
    assert car["vehicle_distance"] == pytest.approx(54_000)
    assert column(read_csv(folder / "links.csv"), "car_time_change") == pytest.approx([0], abs=1e-9)
    assert "no difference" in printed.stdout
    assert "are converted" in markdown(folder) and "goes from" not in markdown(folder)


def test_classes_are_matched_by_name_and_those_on_one_side_are_named(tmp_path):
    other = one_link()
    other["classes"] = {"bus": {"demand": {"trips": [["A", "B", 1200]]}}, "car": other["classes"]["car"]}
    folder, _ = diff(tmp_path, one_link(), other)
    (found,) = read_summary(folder)["comparisons"]
    assert (found["classes_only_in_base"], found["classes_only_in_other"]) == (["truck"], ["bus"])
    assert found["classes"]["car"]["vehicle_hours_change"] == pytest.approx(0, abs=1e-9)
    assert "Class truck is only in the No-Build" in markdown(folder)
    assert "Class bus is only in other" in markdown(folder)


def test_parallel_links_stay_apart():
    base = one_link()
    link = {"from": "A", "to": "B", "lanes": 1, "capacity": 2000, "free_flow_time": 10}
    base["network"]["links"] = [link, dict(link)]
    widened = base | {"improvements": [{"links": ["A-B#2"], "option": 1}]}
    links = trucklane.compare(base, widened).comparisons[0].links
    assert [key[0] for key in links.keys] == ["A-B", "A-B#2"]
    assert links.pce_flow == pytest.approx(np.array([[3300, 3300], [2200, 4400]]), abs=0.5)


def test_the_pairs_changes_add_up_to_the_total():
    widened = two_routes(improvements=[{"links": ["highway"], "option": 2}])
    (found,) = trucklane.compare(two_routes(), widened).comparisons
    gains, losses = largest_by_period(found.base, found.other, 10)[0]
    assert len(gains) == 3 and not losses and gains[0].destination == "B"
    assert sum(pair.time_lost for pair in gains) / 60 == pytest.approx(found.total.vehicle_hours_change)
