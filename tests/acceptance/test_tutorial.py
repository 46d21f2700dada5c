"""The tutorial's commands run, and give the figures that it quotes."""

from benchmarks.tutorial import PAGE, follow
from tests.helpers import cli, column, read_csv, read_summary


def test_the_tutorial_can_be_followed(tmp_path):
    follow(tmp_path, lambda *arguments: cli(*arguments).stdout)
    study = tmp_path / "study"
    trucks, mixed = read_summary(study / "comparison")["comparisons"]
    [grown] = read_summary(study / "more-trucks" / "comparison")["comparisons"]
    hours = [-each["total"]["vehicle_hours_change"] for each in (trucks, mixed)]
    ratios = [each["appraisal"]["bcr"] for each in (trucks, mixed, grown)]

    page = " ".join(PAGE.read_text(encoding="utf-8").split())
    assert "save {:.0f} vehicle-hours in the peak hour, and mixed lanes save {:.0f}.".format(*hours) in page
    assert "ratios of {:.2f} and {:.2f}.".format(*ratios) in page
    assert f"rises to {ratios[2]:.2f}." in page

    lanes = read_csv(study / "runs" / "truck-lanes" / "lanes.csv")
    eastbound = [row for row in lanes if (row["from"], row["to"]) == ("Mill Road", "Riverside")]
    loads = dict(zip((row["group"] for row in eastbound), column(eastbound, "vc"), strict=True))
    assert loads["truck-lane"] < 0.75
    assert loads["existing"] > 1
