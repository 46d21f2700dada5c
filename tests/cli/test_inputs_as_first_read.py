"""Saving the input files while a command runs changes none of its results."""

import pytest

from tests.comparisons import APPRAISAL
from tests.helpers import cli, read_csv, write_yaml
from trucklane import engine

TABLES = {
    "links.csv": "id,from,to,lanes,capacity,length,speed\nab,A,B,2,3000,5,60\nbc,B,C,2,3000,5,60\n",
    "cars.csv": "origin,destination,trips\nA,C,3000\nA,B,500\n",
    "counts.csv": "from,to,count\nA,B,3900\nB,C,3000\n",
    "flyover.csv": "from,at,to,penalty\nA,B,C,0.3\n",
}
GROWTH = {2030: {}, 2049: {"classes": {"car": {"demand": {"factor": 1.3}}}}}
BASE = {
    "network": {"file": "links.csv", "turns": [{"from": "A", "at": "B", "to": "C", "penalty": 3}]},
    "units": {"length": "mi", "time": "min", "speed": "mph"},
    "classes": {"car": {"pce": 1.03, "demand": {"file": "cars.csv"}}},
    "counts": {"file": "counts.csv"},
    "appraisal": APPRAISAL
    | {"base_year": 2029, "forecasts": GROWTH, "classes": {"car": APPRAISAL["classes"]["car"]}},
}
LANE = {"links": ["ab"], "option": 1, "cost": 3e6}
DOCUMENTS = {
    "base.yaml": BASE,
    "lane.yaml": {
        "extends": "base.yaml",
        "improvements": [LANE | {"opens": 2035}],
        "uncertainty": {"classes.car.pce": [0.9, 1.3]},
    },
    "study.yaml": {"scenario": "base.yaml", "vary": {"classes.car.demand.factor": [1, 1.3]}},
    "plan.yaml": {
        "scenario": "base.yaml",
        "budget": 1e9,
        "objective": "npv",
        "candidates": [LANE | {"name": "Lane"}, {"name": "Flyover", "turns": "flyover.csv", "cost": 3e6}],
    },
}


@pytest.mark.parametrize(
    ("command", "table"),
    [
        (("select", "plan.yaml", "--workers", 1), "plans.csv"),
        (("calibrate", "base.yaml"), "counts.csv"),
        (("sweep", "study.yaml", "--workers", 1), "results.csv"),
        (("diff", "base.yaml", "lane.yaml", "--samples", 2, "--workers", 1), "samples.csv"),
    ],
)
def test_files_that_are_saved_during_a_command_change_no_result(tmp_path, monkeypatch, command, table):
    def results(folder, edited):
        folder.mkdir()
        monkeypatch.chdir(folder)
        inputs = [write_yaml(folder / name, document) for name, document in DOCUMENTS.items()]
        for name, text in TABLES.items():
            (folder / name).write_text(text, encoding="utf-8")
            inputs.append(folder / name)

        def solve_after_editing(problem, **options):
            for path in inputs if edited else ():
                path.write_text(path.read_text(encoding="utf-8").replace("3", "4"), encoding="utf-8")
            return solve(problem, **options)

        monkeypatch.setattr(engine, "solve", solve_after_editing)
        cli(*command, "--out", "out")
        rows = read_csv(folder / "out" / table)
        return [{name: value for name, value in row.items() if "seconds" not in name} for row in rows]

    solve = engine.solve
    assert results(tmp_path / "edited", True) == results(tmp_path / "left", False) != []
