import pytest

import trucklane
from tests.helpers import ROOT, one_link, write_yaml


def test_the_public_names():
    assert dir(trucklane) == [
        "InputError",
        "__version__",
        "calibrate",
        "compare",
        "load",
        "select",
        "solve",
        "sweep",
    ]
    assert not hasattr(trucklane, "solve_scenario")


def test_solving_is_silent_and_writes_nothing(tmp_path, capsys):
    path = write_yaml(tmp_path / "road.yaml", one_link())
    run = trucklane.solve(trucklane.load(str(path), {"network.capacity_factor": 1.1}))
    assert run.links.select("link_id", "car_time").rows() == [("road", pytest.approx(11.5))]
    assert capsys.readouterr() == ("", "")
    assert list(tmp_path.iterdir()) == [path]


def test_mistakes_can_be_read_one_by_one():
    with pytest.raises(trucklane.InputError) as raised:
        trucklane.load(one_link(solvr={}))
    [mistake] = raised.value.mistakes
    assert "solver" in mistake.fix


def test_compare_takes_folders_runs_files_and_mappings(tmp_path):
    trucklane.solve(one_link()).save(tmp_path / "base", report=False)
    wider = one_link(option=1)
    others = (
        trucklane.solve(wider),
        write_yaml(tmp_path / "wider.yaml", wider),
        trucklane.load(wider),
        wider,
    )
    comparison = trucklane.compare(tmp_path / "base", *others)
    changes = [other.classes["truck"].vehicle_hours.amount for other in comparison.comparisons]
    assert changes == pytest.approx([600 * (10.694876 - 12.196150) / 60] * 4)


def test_a_scenario_compared_with_itself_shares_its_solution():
    scenario = ROOT / "scenarios" / "texas" / "separated.yaml"
    [difference] = trucklane.compare(scenario, scenario).comparisons
    assert [change.vehicle_hours.amount for change in difference.classes.values()] == [0, 0]


def test_a_run_folder_serves_as_a_start(tmp_path):
    trucklane.solve(one_link()).save(tmp_path / "base", report=False)
    assert trucklane.solve(one_link(option=2), start=str(tmp_path / "base")).result.warm_started
