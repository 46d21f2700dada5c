"""Small comparisons on which a verdict once depended on an accident."""

import shutil
from pathlib import Path

import pytest

from tests.helpers import cli, column, read_csv, read_summary, write_yaml


@pytest.fixture
def case(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "cases" / name, tmp_path / name))

    return enter


def diff(base, other):
    """What was printed, the comparison's summary, and its links by id."""
    printed = cli("diff", f"{base}.yaml", f"{other}.yaml", "--out", "out").stdout
    links = {row["link_id"]: row for row in read_csv(Path("out/links.csv"))}
    return printed, read_summary(Path("out"))["comparisons"][0], links


def test_a_toll_that_removes_trips_is_a_loss(case):
    """800 trips save a minute at 20 an hour, and 400 give up rather than pay 3, losing half that each."""
    case("toll-rule-of-half")
    printed, found, _ = diff("base", "tolled")
    assert found["appraisal"]["annual_benefit"] == pytest.approx(500 * (800 * 20 / 60 - 400 * 3 / 2))
    assert found["appraisal"]["bcr"] == pytest.approx(-1.77, abs=0.005)
    assert "it does not pay" in printed and found["verdict"] == "does-not-pay"


def test_trips_cut_off_are_not_made_good_by_others_connected(case):
    case("stranded-swap")
    printed, found, _ = diff("base", "swap")
    assert found["trips_cut_off"] == {"truck": 500} and found["verdict"] == "incomplete"
    assert "whether it pays depends on the trips that lose their route" in printed


@pytest.mark.parametrize("other", ["split", "renumbered"])
def test_a_split_or_renumbered_road_is_the_same_road(case, other):
    case("split-link-diff")
    printed, _, links = diff("base", other)
    assert "The most time is saved on link 10 from 1 to 2." in printed
    assert column(links.values(), "car_flow_change") == [0, 0]
    assert float(links["10"]["car_time_change"]) * 5000 / 60 == pytest.approx(-244.9, abs=0.05)


def test_pairs_are_named_by_their_zones(case):
    case("zone-labels")
    diff("base", "wider")
    assert "| 3 → 2 |" in Path("out/report.md").read_text(encoding="utf-8")
    write_yaml(Path("shut.yaml"), {"extends": "base.yaml", "improvements": [{"links": [1], "close": True}]})
    assert "zone 3 to zone 2 (1,500 trips)" in " ".join(cli("run", "shut.yaml", expect=2).stderr.split())
