"""What a sweep leaves aside, warns of, and shows first."""

import pytest

from tests.helpers import column, one_link
from tests.study.sweep.test_sweep import report, sweep, two_routes

VALUES = {"value_of_time": 20, "operating_cost": 0}
APPRAISAL = {
    "periods_per_year": 1,
    "years": 1,
    "discount_rate": 0,
    "classes": {"car": VALUES, "truck": VALUES},
}


def test_outputs_and_appraisal_do_not_stand_in_a_variants_way(tmp_path):
    outputs = {"select_link": {"lane": {"links": ["road"], "group": "truck-lane"}}}
    base = one_link(option=2, outputs=outputs, appraisal=APPRAISAL)
    vary = {"classes.bus": {"idle": {"demand": {"trips": [["A", "B", 0]]}}}, "improvements.0.option": [1, 2]}
    rows, _ = sweep(tmp_path, {"vary": vary}, base=base)
    assert column(rows, "car_vehicle_hours") == pytest.approx([90 * 10.694876, 90 * 10.984150])


def test_a_key_that_changes_nothing_gets_a_warning(tmp_path):
    vary = {
        "appraisal.discount_rate": [0.03, 0.07],
        "classes.truck.value_of_time": [30, 60],
        "classes.truck.pce": [2, 3],  # matters only where there are trucks
        "classes.truck.demand.factor": [0, 1],
        "bpr.beta": [4],
    }
    _, outcome = sweep(tmp_path, {"vary": vary}, base=one_link(appraisal=APPRAISAL))
    idle = [line.split()[2] for line in outcome.stderr.splitlines() if line.startswith("warning: Varying")]
    assert idle == ["appraisal.discount_rate", "classes.truck.value_of_time"]
    assert "no use of a scenario's appraisal" in outcome.stderr and "made no difference" in report(tmp_path)


@pytest.mark.parametrize(
    ("vary", "first"),
    [
        ({"solver.objective": ["user-equilibrium", "system-optimum"]}, "VHT: all classes"),
        ({"solver": {"best": {"objective": "system-optimum"}}}, "VHT: all classes"),
        ({"solver.relative_gap": [1e-4, 1e-8]}, "Total inner iterations"),
    ],
)
def test_effort_comes_first_only_where_the_way_of_solving_varies(tmp_path, vary, first):
    _, outcome = sweep(tmp_path, {"vary": vary}, base=two_routes())
    assert outcome.stdout.strip().splitlines()[0] == first


def test_unnamed_values_are_json_in_the_results_and_words_in_the_report(tmp_path):
    vary = {"classes.truck.max_speed": [None, 50], "improvements": [[], [{"links": ["road"], "option": 2}]]}
    rows, outcome = sweep(tmp_path, {"vary": vary})
    assert [rows[1][key] for key in vary] == ["null", '[{"links": ["road"], "option": 2}]']
    assert outcome.stdout.count("VHT: all classes") == 1
    for words in ("not set", "none", "links: [road] & option: 2"):
        assert words in outcome.stdout
    assert "null" not in report(tmp_path) and '"links"' not in report(tmp_path)


def test_the_overview_says_which_variant_is_best_and_what_each_key_does(tmp_path):
    road = {
        "id": "road",
        "from": "A",
        "to": "B",
        "capacity": 6000,
        "free_flow_time": 10,
        "alpha": 1,
        "beta": 1,
    }
    base = {"network": {"links": [road]}, "classes": {"car": {"demand": {"trips": [["A", "B", 6000]]}}}}
    vary = {"network.capacity_factor": [1, 2], "classes.car.demand.factor": [1, 2]}
    sweep(tmp_path, {"vary": vary}, base=base)
    overview = (
        report(tmp_path).split("## Overview")[1].split("converged")[0].replace("\\", "").replace(".0", "")
    )
    # VHT is 1,000 d (1 + d / c), for the factors d of demand and c of capacity.
    assert "lowest, at 1,500, with capacity factor = 2 and car demand factor = 1" in overview
    assert "highest, at 6,000 or 300% more" in overview and "convergence error" not in overview
    assert "Against capacity factor = 1, the change is -2,000 to -500 with 2." in overview
    assert "the change is +2,500 to +4,000 with 2." in overview
