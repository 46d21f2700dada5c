import re
import shutil
from pathlib import Path

import pytest
import yaml

import trucklane
from tests.formats.samples import write
from tests.helpers import cli, write_yaml

CASES = Path(__file__).parent / "cases"
ROADS = "from,to,lanes,capacity,length,speed\n1,2,2,4000,10,60\n2,3,3,6000,5,60\n"


def load(folder, links=ROADS, trips=((1, 2, 100),), classes=None, files=None, top=None, **network):
    """A scenario for a table of links, with other `files` beside it."""
    for name, text in {"links.csv": links, **(files or {})}.items():
        write(folder / name, text)
    demand = {"demand": {"trips": [list(row) for row in trips]}}
    document = {
        "network": {"file": "links.csv", **network},
        "classes": {name: demand | keys for name, keys in (classes or {"car": {}}).items()},
        **(top or {}),
    }
    return trucklane.load(write_yaml(folder / "s.yaml", document))


def started(folder, case, network, *demand):
    """The scenario that `init` writes for a case."""
    shutil.copytree(CASES / case, folder / case)
    flags = ("--demand", *(folder / case / name for name in demand)) if demand else ()
    cli("init", folder / "study", "--network", folder / case / network, *flags)
    return folder / "study" / "base.yaml"


def by_link(scenario, values):
    """'from-to' -> its value, for a network with one lane group on each link."""
    keys = scenario.problem.network.link_keys
    return {f"{tail}-{head}": value for (_, tail, head), value in zip(keys, values.tolist(), strict=True)}


def capacities(scenario):
    return by_link(scenario, scenario.problem.network.arcs.capacity)


def flows(scenario, index=0):
    return by_link(scenario, trucklane.solve(scenario).result.flow[index])


def total(scenario, measure="vehicle_hours"):
    return sum(getattr(totals, measure) for totals in trucklane.solve(scenario).totals.values())


def warned(scenario):
    return "\n".join(scenario.warnings)


def copied(folder, case, **edits):
    """A case's own folder. Each edit, as in `s_yaml=(old, new)`, replaces text in one of its files."""
    shutil.copytree(CASES / case, folder / case)
    for path in (folder / case).rglob("*"):
        if edit := edits.pop(path.name.replace(".", "_").replace("-", "_"), None):
            text = path.read_text(encoding="utf-8")
            assert edit[0] in text
            write(path, text.replace(*edit))
    assert not edits
    return folder / case


def minutes(scenario):
    """Each class's mean trip time."""
    totals = trucklane.solve(scenario).totals
    trips = {each.name: each.demand.trips.sum() for each in scenario.problem.classes}
    return {name: round(60 * totals[name].vehicle_hours / trips[name], 2) for name in trips}


def refusal(path):
    with pytest.raises(trucklane.InputError) as raised:
        trucklane.load(path)
    return str(raised.value)


def following(path, advice, nth=0):
    """The scenario with the first `key: value` that the advice gives between backticks, or a later one."""
    key, value = re.findall(r"`((?:network|classes|units)[\w.]*): ([^`]+)`", advice)[nth]
    document = place = yaml.safe_load(path.read_text(encoding="utf-8"))
    *above, last = key.split(".")
    for step in above:
        place = place.setdefault(step, {})
    value = yaml.safe_load(value)
    place[last] = place.get(last, {}) | value if isinstance(value, dict) else value
    return trucklane.load(write_yaml(path, document))
