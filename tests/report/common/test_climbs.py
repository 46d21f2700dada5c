"""What reports show of climbs."""

import numpy as np
import pytest

import trucklane
from tests.helpers import cli, write_yaml
from trucklane.analysis.run.climbs import climb_speeds, ranked_climbs
from trucklane.report.common.sections.climbs import climb_section

PERIODS = {"am": {}, "night": {"classes": {"car": {"demand": {"factor": 0.1}}}}}


def hill(*improvements, cuts=(2,), grade=5, cars=2550, trucks=450, **keys):
    ends = ["A", *(f"M{cut}" for cut in range(len(cuts) - 1)), "B"]
    road = {"name": "Pass", "lanes": 2, "capacity": 4700, "speed": 65, "grade": grade, "two_way": True}
    links = [
        {"from": a, "to": b, "length": miles, **road}
        for a, b, miles in zip(ends, ends[1:], cuts, strict=False)
    ]
    classes = {
        "car": {"demand": {"trips": [["A", "B", cars]]}},
        "truck": {"body": "tractor-trailer", "pce": 2, "demand": {"trips": [["A", "B", trucks]]}},
    }
    uphill = [{"where": {"grade": {"min": 3}}, **entry} for entry in improvements]
    return {"network": {"links": links[::-1]}, "classes": classes, "improvements": uphill, **keys}


def speeds_on(document):
    run = trucklane.solve(document)
    [climb] = ranked_climbs(run)
    return climb_speeds(run, climb)


@pytest.mark.parametrize("cuts", [(2,), (0.3, 1.2, 0.5)])
def test_the_speeds_along_a_climb_add_up_to_its_worked_times(cuts):
    speeds = speeds_on(hill(cuts=cuts))
    assert (120 / speeds.car_mean, 120 / speeds.truck_mean) == pytest.approx((2.3212, 3.2215), abs=1e-4)
    minutes = np.diff(speeds.distance) @ (30 / speeds.truck[1:] + 30 / speeds.truck[:-1])
    assert (minutes, speeds.trucks) == pytest.approx((3.2215, 450), abs=1e-3)


def test_a_lone_truck_slows_from_its_level_speed_to_a_crawl():
    speeds = speeds_on(hill(cuts=(4,), cars=1, trucks=1))
    assert (speeds.truck[0], speeds.truck[-1]) == pytest.approx((65, 33.8), abs=0.05)


def test_a_days_speeds_are_those_of_all_its_vehicles():
    night, day = speeds_on(hill(cars=255)), speeds_on(hill(periods=PERIODS))
    assert 120 / day.truck_mean == pytest.approx((3.2215 + 120 / night.truck_mean) / 2, abs=1e-4)
    assert 120 / day.car_mean == pytest.approx((2.3212 + 12 / night.car_mean) / 1.1, abs=1e-4)


@pytest.mark.parametrize(
    ("document", "said"),
    [
        (hill({"option": 1}), []),
        (hill({"option": 4}), []),
        (hill({"option": 3}), ["lanes of their own"]),
        (
            hill({"lane_groups": [{"name": "left", "lanes": 1, "allow": ["car"]}, {"name": "right"}]}),
            ["one lane"],
        ),
        (hill(grade=8), ["above 6%"]),
    ],
)
def test_extrapolations_are_named(document, said):
    sentences = climb_section([("Hill", trucklane.solve(document))]).extrapolations
    assert len(sentences) == len(said)
    assert all(words in sentence for words, sentence in zip(said, sentences, strict=True))


def test_a_climb_that_is_cut_anew_is_still_one_climb():
    runs = [(name, trucklane.solve(hill(cuts=cuts))) for name, cuts in (("Whole", (2,)), ("Cut", (1, 1)))]
    _, whole, cut = climb_section(runs).table.rows
    assert whole[1:] == pytest.approx(cut[1:])


def test_a_comparison_of_stored_days_shows_each_alternative_on_the_climb(tmp_path):
    projects = {
        "Today": (),
        "Wider": ({"option": 1},),
        "Crawler": ({"option": 3},),
        "Cut": ({"set": {"grade": 0}},),
    }
    for name, entries in projects.items():
        path = write_yaml(tmp_path / f"{name}.yaml", hill(*entries, name=name, periods={"am": {}}))
        cli("run", path, "--out", tmp_path / name)
    assert "| Pass from A to B: 2.0 miles at 5.0% | 450 | 37." in (tmp_path / "Today/report.md").read_text(
        "utf-8"
    )
    assert "climb" not in (tmp_path / "Cut/report.md").read_text("utf-8").replace(tmp_path.name, "")
    cli("diff", *(tmp_path / name for name in projects), "--out", tmp_path / "diff")
    opening, rest = (tmp_path / "diff/report.md").read_text("utf-8").split("## Climbs")
    assert "least sure figure" in opening
    [row] = [line for line in rest.splitlines() if line.startswith("| Crawler | 450 |")]
    assert row.startswith(f"| Crawler | 450 | {120 / 3.0830:.1f} |")
    assert row.endswith(f"| {120 / 1.8701:.1f} |")
