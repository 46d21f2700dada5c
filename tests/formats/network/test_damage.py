"""Damaged tables of roads, lookups and zones are read or refused, and never end in a traceback."""

import os
import pickle
import random
from contextlib import suppress

import numpy as np
import pytest

import trucklane
from tests.formats.case_support import load
from tests.helpers import cli, read_summary, write_yaml
from trucklane.scenario import ScenarioFamily

FILES = {
    "links.csv": "ID,Dir,A,B,FT,modes,AB_Lanes,BA_Lanes,Time (min),CAP_PM\n"
    "1,0,10,20,1,ct,3,2,1.5,7\n2,-1,30,10,2,c,,1,3,7\n3,1,20,30,2,ct,2,,1,7\n4,0,30,40,1,ct,1,1,2,7\n",
    "values.csv": "FT,CAP_LANE,alpha\n1,2000,0.8\n2,900,0.15\n",
    "nodes.csv": "ID,Lon,Lat,TAZ\n10,0.5,50.1,1\n20,0.6,50.2,0\n30,0.7,50.1,2\n40,0.8,50.1,2\n",
}
KEYS = {
    "direction": "Dir",
    "lookups": [{"file": "values.csv", "by": "FT"}],
    "formulas": {"capacity": "CAP_LANE * lanes", "type": "FT * 10"},
    "nodes": {"file": "nodes.csv", "columns": {"zone": "TAZ"}},
}
CELLS = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "x",
    "AB",
    "BA",
    "ab_",
    "1.5",
    "()",
    "[",
    "{a}",
    "zone 2",
    "FT",
    "Dir",
    "é",
    "20",
]


def loaded(folder, files, **top):
    return load(folder, trips=[(1, 2, 5000)], classes={"car": {"uses": "c"}}, files=files, top=top, **KEYS)


@pytest.mark.parametrize("seed", range(int(os.environ.get("TRUCKLANE_TEST_SEEDS", "40"))))
def test_damage(tmp_path, seed):
    chance = random.Random(seed)
    tables = {name: [line.split(",") for line in text.splitlines()] for name, text in FILES.items()}
    for _ in range(chance.randint(1, 3)):
        rows = tables[chance.choice(list(tables))]
        row = chance.choice(rows)
        row[chance.randrange(len(row))] = chance.choice(CELLS)
        if chance.random() < 0.2:
            rows.append(chance.choice(rows))
    with suppress(trucklane.InputError):
        scenario = loaded(tmp_path, {name: "\n".join(map(",".join, rows)) for name, rows in tables.items()})
        capacity = scenario.problem.network.arcs.capacity
        assert (np.isfinite(capacity) & (capacity > 0)).all()


def test_all_the_forms_together_reach_workers_skims_and_comparisons(tmp_path):
    base = loaded(tmp_path, FILES, outputs={"skims": True})
    family = pickle.loads(pickle.dumps(ScenarioFamily(tmp_path / "s.yaml")))
    wider = {"extends": "s.yaml", "improvements": [{"links": [3], "option": 1}]}
    cli("diff", tmp_path / "s.yaml", write_yaml(tmp_path / "wider.yaml", wider), "--out", tmp_path / "diff")
    assert read_summary(tmp_path / "diff")["comparisons"][0]["total"]["vehicle_hours_change"] < 0
    assert set(base.outputs.zones) == {"1", "2"}
    for name in FILES:
        (tmp_path / name).unlink()
    halved = family.variant({"network.formulas.capacity": "CAP_LANE * lanes / 2"})
    assert halved.problem.network.arcs.capacity[0] == 3000 and "CAP_PM" in str(halved.warnings)
