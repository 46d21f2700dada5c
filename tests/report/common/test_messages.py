"""A report names its input files without their folders."""

import pytest

from tests.divided_road import divided_road
from tests.helpers import cli, write_yaml
from trucklane.report.common.wording import without_folders


@pytest.mark.parametrize("folder", ["/home/me/My study/", "/", "C:\\Users\\me\\", "\\\\server\\share\\"])
@pytest.mark.parametrize("message", ["{}links.csv:7: Odd: a/b.", "In AM: {}base.yaml: Odd."])
def test_an_absolute_path_loses_its_folders(folder, message):
    assert without_folders(message.format(folder)) == message.format("")


@pytest.mark.parametrize("message", ["study/base.yaml:3: Odd.", "V/C is 1 / 2: odd.", "Link A/B: odd."])
def test_other_slashes_stay(message):
    assert without_folders(message) == message


def test_a_report_does_not_say_where_its_inputs_lie(tmp_path):
    scenario = tmp_path / "base.yaml"
    write_yaml(scenario, divided_road(coordinates=False))
    scenario.write_text(scenario.read_text(encoding="utf-8") + "# CHECK: a guess\n", encoding="utf-8")
    cli("run", scenario, "--out", tmp_path / "out")
    for name in ("report.html", "report.md"):
        report = (tmp_path / "out" / name).read_text(encoding="utf-8").replace("\\_", "_")
        assert "Still marked CHECK: a guess" in report
        assert tmp_path.name not in report
