"""The agencies' scenarios in docs/your-model.md run as they are printed."""

import re

import numpy as np
import polars as pl
import pytest
import yaml

import trucklane
from tests.formats.samples import write
from tests.helpers import ROOT

PAGE = (ROOT / "docs" / "your-model.md").read_text(encoding="utf-8")


def test_the_small_model(tmp_path):
    for name, text in re.findall(r"Save this as `(\S+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL):
        write(tmp_path / name, text)
    run = trucklane.solve(trucklane.load(tmp_path / "base.yaml"))
    problem = run.scenario.problem
    assert problem.network.arcs.capacity[2:5].tolist() == [14400, 9600, 4320] and run.warnings == ()
    assert problem.classes[1].toll[2] == 1.5 and run.result.flow[1, 2:5].tolist() == [900, 700, 0]


def test_tahoe(data, monkeypatch):
    monkeypatch.chdir(data / "agency" / "tahoe")
    [scenario] = [text for text in re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL) if "Trips_AM" in text]
    run = trucklane.solve(trucklane.load(yaml.safe_load(scenario)))
    agency = {}
    for row in pl.read_csv("links.csv.gz", infer_schema=False).iter_rows(named=True):
        agency[row["ID"], row["From ID"], row["To ID"]] = float(row["AB_AM_Flow"] or 0)
        agency[row["ID"], row["To ID"], row["From ID"]] = float(row["BA_AM_Flow"] or 0)
    ours, theirs = (
        run.result.flow[0],
        np.array([agency[key] for key in run.scenario.problem.network.link_keys]),
    )
    loaded = (ours > 0) | (theirs > 0)
    miles, fit = run.totals["car"].vehicle_distance, np.corrcoef(ours[loaded], theirs[loaded])[0, 1] ** 2
    assert miles == pytest.approx(489_745, rel=1e-3) and fit >= 0.996 and run.warnings == ()
