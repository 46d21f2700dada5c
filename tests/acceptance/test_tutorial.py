"""The tutorial's commands run, and give the figures that it quotes."""

from benchmarks.tutorial import PAGE, follow
from tests.helpers import cli, read_summary


def test_the_tutorial_can_be_followed(tmp_path):
    follow(tmp_path, lambda *arguments: cli(*arguments).stdout)
    study = tmp_path / "study"
    mixed, trucks, *_ = read_summary(study / "today")["comparisons"]
    hours = [-each["total"]["vehicle_hours_change"] for each in (mixed, trucks)]
    ratios = [each["appraisal"]["bcr"] for each in read_summary(study / "final")["comparisons"]]

    page = " ".join(PAGE.read_text(encoding="utf-8").split())
    assert "saves {:,.0f} vehicle-hours a day, and truck lanes save {:,.0f}.".format(*hours) in page
    assert "ratios of {:.2f} and {:.2f}.".format(*ratios) in page
    for name, better, worse in (("truck", trucks, mixed), ("car", mixed, trucks)):
        assert (
            better["classes"][name]["vehicle_hours_change"] < worse["classes"][name]["vehicle_hours_change"]
        )
    assert all(
        (study / "final" / name).is_file() for name in ("appraisal.xlsx", "corridors.csv", "cash_flow.csv")
    )
    assert "Methods and assumptions" in (study / "final" / "report.html").read_text(encoding="utf-8")
