"""A chain of files and its merged copy have the same improvements, in the same order and years."""

import random

import pytest

import trucklane
from tests.comparisons import DATED_APPRAISAL
from tests.helpers import one_link, write_yaml
from trucklane.scenario.pairing import pair

YEARS = (2030, 2035, 2040, 2049)
SHARE = {"classes": {name: {"demand": {"factor": 0.5}} for name in ("car", "truck")}}


def random_file(rng):
    """Its entries each set another capacity, so their order shows in the roads."""
    forecasts = {year: {} for year in rng.sample(YEARS, rng.randint(1, 3))}
    file = {"periods": {"am": dict(SHARE), "pm": dict(SHARE)}, "appraisal": {"forecasts": forecasts}}
    for _ in range(rng.randint(1, 3)):
        entry = {"links": ["road"], "set": {"capacity": rng.randint(5000, 9000)}}
        some = rng.sample(list(forecasts.values()), rng.randint(1, len(forecasts)))
        place = rng.choice(["top", "dated", "period", "forecast", "forecast's period"])
        if place == "dated":
            entry |= rng.choice([{"opens": 2037}, {"opens": 2033, "until": 2036}, {"cost": {2041: 5}}])
        layers = some if place.startswith("forecast") else [file]
        for layer in layers:
            holder = layer.setdefault("periods", {}).setdefault("am", {}) if "period" in place else layer
            holder.setdefault("improvements", []).append(dict(entry))
    return file


def capacities(pairing):
    return {
        case: [
            [p.problem.network.arcs.capacity.tolist() for p in side.parts] for side in pairing.scenarios(case)
        ]
        for case in pairing.timeline.cases
    }


@pytest.mark.parametrize("seed", [*range(5), 47])
def test_a_merged_copy_means_the_same(tmp_path, seed):
    rng = random.Random(seed)
    write_yaml(tmp_path / "0.yaml", one_link(appraisal=DATED_APPRAISAL))
    paths = [
        write_yaml(tmp_path / f"{n}.yaml", {"extends": f"{n - 1}.yaml"} | random_file(rng)) for n in (1, 2, 3)
    ]
    base, other = (trucklane.load(path) for path in paths[1:])
    copies = [trucklane.load(scenario.document) for scenario in (base, other)]
    for scenario, copy in zip((base, other), copies, strict=True):
        assert copy.schedule == scenario.schedule
        assert [entry.entry for entry in copy.schedule] == [entry.entry for entry in scenario.schedule]
    assert other.schedule[: len(base.schedule)] == base.schedule
    assert capacities(pair(*copies)) == capacities(pair(base, other))
