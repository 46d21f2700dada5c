"""The I-710 example carries Caltrans' counts, and has every kind of benefit."""

import numpy as np
import pytest

import trucklane
from tests.helpers import ROOT, cli, column, read_csv
from trucklane.analysis.appraisal.kinds import KINDS

FOLDER = ROOT / "scenarios" / "i710"


def test_each_sections_daily_cars_and_trucks_are_the_counts():
    ahead = [row for row in read_csv(FOLDER / "I-710.csv") if row["leg"] == "A"][:-1]
    north, south = trucklane.solve(FOLDER / "base.yaml").corridor_results["I-710"].values()
    cars, trucks = north.profile.flow + south.profile.flow[:, ::-1]
    assert trucks == pytest.approx(column(ahead, "trucks"))
    assert cars == pytest.approx(np.subtract(column(ahead, "vehicles"), column(ahead, "trucks")))
    assert north.whole.length == pytest.approx(26.497 - 6.881)


def test_its_tables_are_those_that_init_writes(tmp_path):
    cli("init", tmp_path, "--corridor", FOLDER / "I-710.csv")
    for name in ("sections.csv", "places.csv", "trips.csv"):
        assert read_csv(tmp_path / name) == read_csv(FOLDER / name)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.yaml")), ids=lambda path: path.stem)
def test_it_has_no_warnings(path):
    assert trucklane.load(path).warnings == ()


def test_the_truckway_has_every_kind_of_benefit(tmp_path):
    cli("init", tmp_path, "--example", "i710")
    [difference] = trucklane.compare(tmp_path / "base.yaml", tmp_path / "truckway.yaml").comparisons
    result = difference.appraisal
    assert set(result.kinds) == set(KINDS)
    assert result.construction_delay.min() < 0
    assert result.toll_revenue("build").max() > 0
