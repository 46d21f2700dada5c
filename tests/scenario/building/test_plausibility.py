import pytest

import trucklane
from tests.helpers import cli, one_link, write_yaml

DEGREES_PER_KM = 1 / 111.195


def chain(count=6, trips=100, units=None, placed=False, **link):
    """Links a kilometre long, in a row to the north."""
    links = [{"from": at, "to": at + 1, "capacity": 1000, **link} for at in range(count)]
    nodes = [{"id": at, "x": -97.5, "y": 30 + at * DEGREES_PER_KM} for at in range(count + 1)]
    return {
        "network": {"links": links, **({"nodes": nodes} if placed else {})},
        "classes": {"car": {"demand": {"trips": [[0, count, trips]]}}},
        **({"units": units} if units else {}),
    }


def warnings(document):
    return " ".join(trucklane.load(document).warnings)


def warnings_after_solving(document):
    return " ".join(trucklane.solve(trucklane.load(document)).warnings)


@pytest.mark.parametrize(
    ("document", "setting"),
    [
        (chain(length=3300, free_flow_time=1), "length: ft"),
        (chain(length=1000, free_flow_time=1, units={"length": "km"}), "length: m"),
        (chain(length=0.6, free_flow_time=0.012), "time: h"),
        (chain(length=0.6, free_flow_time=50), "time: s"),
        (chain(length=3300, speed=40), "length: ft"),
        (chain(length=1050, speed=40, placed=True), "length: m"),
        (chain(length=1.05, speed=40, placed=True), "length: km"),
        (chain(length=0.65, speed=40, placed=True, units={"length": "km"}), "length: mi"),
    ],
)
def test_the_likely_unit_is_named_and_setting_it_ends_the_doubt(document, setting):
    assert f"`units: {{{setting}}}`" in warnings(document)
    assert warnings(document | {"units": dict([setting.split(": ")])}) == ""


@pytest.mark.parametrize("document", [one_link(), chain(length=150, speed=65), chain(free_flow_time=3)])
def test_ordinary_input_gets_no_warning(document):
    assert warnings_after_solving(document) == ""


def test_dead_ends_are_named():
    document = chain(free_flow_time=1)
    stub = {"capacity": 1000, "free_flow_time": 1}
    document["network"]["links"] += [stub | {"from": 2, "to": "pit"}, stub | {"from": "well", "to": 3}]
    document["network"]["links"].append(stub | {"from": 4, "to": "close", "two_way": True})
    assert "no way out (pit)" in warnings(document) and "no way in (well)" in warnings(document)


def test_daily_demand_on_hourly_capacity_shows_before_solving():
    assert "volume-to-capacity ratio of 10 at 0" in warnings(chain(trips=10_000, free_flow_time=1))


def test_an_absurd_load_on_the_way_shows_after_solving():
    document = chain(trips=900, free_flow_time=1)
    document["network"]["links"][3] |= {"id": "typo", "capacity": 100}
    assert warnings(document) == "" and "reaches 9 on link 'typo'" in warnings_after_solving(document)


def test_a_capacity_folded_into_alpha_is_not_an_overload():
    assert warnings_after_solving(chain(trips=900, free_flow_time=1, capacity=1, alpha=1e-13)) == ""


def test_traffic_through_zones_is_counted_until_the_scenario_decides():
    document = chain(30, free_flow_time=1)
    document["classes"]["car"]["demand"]["trips"].append([7, 30, 5])
    assert "through 1 of the 3 zone nodes, 100 times in all and most at 7" in warnings_after_solving(document)
    document["network"]["centroids"] = []
    assert warnings_after_solving(document) == ""


def test_validate_gives_the_account(tmp_path):
    (tmp_path / "od.csv").write_text("Peak hour\no,d,trips\n0,6,100\n0,0,17\n6,0,23\n", encoding="utf-8")
    document = chain(length=3300, free_flow_time=1) | {"solver": {"unreachable": "skip"}}
    document["classes"]["car"]["demand"] = {"file": "od.csv"}
    text = " ".join(cli("validate", write_yaml(tmp_path / "s.yaml", document)).text.split())
    for fact in (
        "140 trips in 3 OD pairs",
        "'Peak hour'",
        "17 intrazonal",
        "6 to 0 (23 trips)",
        "look like feet",
    ):
        assert fact in text
