"""Counts that give a position and a bearing find their links."""

import json

import numpy as np
import pytest

import trucklane
from tests.counted_roads import counted
from tests.helpers import cli, read_csv, write_yaml
from tests.scenario.building.test_published_counts import codes, refusal

# Metres east and north. A divided road runs north; a two-way road loops east from it, in a horseshoe.
LINES = {
    "nb": ("1", "2", False, [(15, 0), (15, 2000)]),
    "sb": ("3", "4", False, [(-15, 2000), (-15, 0)]),
    "loop": ("1", "5", True, [(15, 0), (1000, 0), (1000, 1000), (500, 1000)]),
}


def degrees(east, north):
    """Near the central meridian of UTM zone 17, at 4,100,000 m north."""
    return -81 + east / 88_920, 37.046222 + north / 110_935


def network(folder, *, projected=False, crs=None):
    place = (lambda east, north: (500_000 + east, 4_100_000 + north)) if projected else degrees
    features = [
        {
            "type": "Feature",
            "properties": {"id": name, "from": tail, "to": head, "two_way": two_way, "capacity": 900}
            | {"length": np.hypot(*np.diff(line, axis=0).T).sum() / 1000, "speed": 60},
            "geometry": {"type": "LineString", "coordinates": [place(*point) for point in line]},
        }
        for name, (tail, head, two_way, line) in LINES.items()
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    (folder / "links.geojson").write_text(content, encoding="utf-8")
    return {
        "units": {"length": "km", "speed": "km/h"},
        "network": {"file": "links.geojson"} | ({"crs": crs} if crs else {}),
        "classes": {"car": {"demand": {"trips": [[1, 2, 100], [3, 4, 50], [1, 5, 7]]}}},
    }


def table(*sites):
    rows = (",".join(map(str, (*degrees(east, north), bearing, 9))) for east, north, bearing in sites)
    return "\n".join(["lon,lat,bearing,count", *rows])


NB, SB, OUT, BACK = ("nb", "1", "2"), ("sb", "3", "4"), ("loop", "1", "5"), ("loop", "5", "1")
SITES = {
    (-10, 900, "NB"): ([NB], 25),
    (10, 900, "Southbound"): ([SB], 25),
    (10, 900, 352.5): ([NB], 5),
    (5, 900, ""): ([NB, SB], 10),
    (-5, 900, "N/S"): ([SB, NB], 10),
    (990, 500, "N"): ([OUT], 10),
    (990, 500, "S"): ([BACK], 10),
    (700, 1020, "W"): ([OUT], 20),
    (700, 20, "WB"): ([BACK], 20),
    (700, 20, "both"): ([OUT, BACK], 20),
}


@pytest.mark.parametrize("system", [{}, {"projected": True, "crs": "EPSG:32617"}])
def test_a_count_lands_on_the_link_that_runs_its_way(tmp_path, system):
    scenario = trucklane.load(counted(tmp_path, table(*SITES), network(tmp_path, **system)))
    for count, (links, metres) in zip(scenario.counts, SITES.values(), strict=True):
        assert (sorted(count.links), count.doubt) == (sorted(links), "")
        assert count.metres_away == pytest.approx(metres, abs=3)


@pytest.mark.parametrize("crs", [None, "EPSG:32617"])
def test_a_position_may_be_in_the_networks_own_coordinates(tmp_path, crs):
    document = network(tmp_path, projected=True, crs=crs)
    [count] = trucklane.load(counted(tmp_path, "x,y,dir,count\n500005,4100900,S,9", document)).counts
    assert (count.links, count.metres_away) == ((SB,), pytest.approx(20, abs=1))


def test_a_layer_of_points_is_a_table_of_counts(tmp_path):
    point = {"type": "Point", "coordinates": degrees(5, 900)}
    features = [{"type": "Feature", "properties": {"AADT": 150}, "geometry": point}]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    (tmp_path / "stations.geojson").write_text(content, encoding="utf-8")
    scenario = trucklane.load(
        write_yaml(tmp_path / "base.yaml", network(tmp_path) | {"counts": "stations.geojson"})
    )
    assert (scenario.counts[0].links, scenario.warnings) == ((NB, SB), ())


def test_the_files_say_how_each_count_was_placed(tmp_path):
    sites = table((10, 900, "N"), (100, 1500, "S"), (5000, 0, "N"))
    path = counted(tmp_path, sites, network(tmp_path))
    assert codes(trucklane.load(path)) == ["unplaced-counts", "doubtful-placing"]
    cli("run", path)
    rows = read_csv(tmp_path / "runs/base/counts.csv")
    assert [
        (row["links"], row["placed_by"], round(float(row["distance_m"])), row["doubt"]) for row in rows
    ] == [
        ("nb", "position", 5, ""),
        ("sb", "position", 115, "it is 115 m from the link"),
    ]
    report = (tmp_path / "runs/base/report.md").read_text(encoding="utf-8")
    assert "Where the counts were placed" in report and "at most 115 m" in report


def test_a_count_stays_on_its_link_when_a_project_closes_it(tmp_path):
    document = network(tmp_path) | {"improvements": [{"links": ["nb"], "close": True}]}
    document["solver"] = {"unreachable": "skip"}
    counts = trucklane.load(counted(tmp_path, table((10, 900, "N"), (10, 900, "S")), document)).counts
    assert [count.links for count in counts] == [(SB,)]


@pytest.mark.parametrize(
    ("sites", "keys", "words"),
    [
        (table((0, 900, "up")), {}, "not a direction"),
        (table((0, 900, 400)), {}, "not a direction"),
        (table((0, 900, 1), (0, 900, 5)).replace("bearing", "dir"), {}, "codes, not degrees"),
        (table((0, 900, "N")).replace("lon,lat", "lat,lon"), {}, "swapped"),
        (table((990, 500, "")), {"both_directions": False}, "Give its `bearing`"),
        ("lon,lat,count\n-81,inf,9", {}, "infinite"),
        ("lon,lat,count\n-81,,9\n-81,37.05,9", {}, "does not say where"),
        ("lon,lat,count\n500000,4100000,9", {}, "no longitude and latitude"),
    ],
)
def test_a_bad_position_is_refused(tmp_path, sites, keys, words):
    assert words in refusal(counted(tmp_path, sites, network(tmp_path), **keys))


def test_positions_need_the_networks_coordinates_and_their_system(tmp_path):
    assert "network.nodes" in refusal(counted(tmp_path, table((0, 900, "N"))))
    assert "network.crs" in refusal(
        counted(tmp_path, table((0, 900, "N")), network(tmp_path, projected=True))
    )


def roanoke_by_position(daily, folder, seed):
    """Puts each count at its link's middle, with a normal error of 10 m east and north."""
    place = {row["N"]: np.array([float(row["X"]), float(row["Y"])]) for row in read_csv(daily / "nodes.csv")}
    counts, random, rows = read_csv(daily / "counts.csv"), np.random.default_rng(seed), []
    for count in counts:
        tail, head = place[count["from"]], place[count["to"]]
        metres = 111_195 * np.array([np.cos(np.radians(tail[1])), 1])
        lon, lat = (tail + head) / 2 + random.normal(0, 10, 2) / metres
        rows.append(f"{lon},{lat},{np.degrees(np.arctan2(*(head - tail) * metres)) % 360},{count['count']}")
    files = {"file": str(daily / "links.csv"), "nodes": str(daily / "nodes.csv"), "centroids": "zones"}
    document = {"network": files, "classes": {"car": {"demand": {"file": str(daily / "seed.csv.gz")}}}}
    path = counted(folder, "\n".join(["lon,lat,bearing,count", *rows]), document)
    return path, [(count["from"], count["to"]) for count in counts]


def test_roanokes_counts_land_on_their_own_links_or_are_flagged(data, tmp_path):
    path, ends = roanoke_by_position(data / "agency/roanoke/daily", tmp_path, seed=0)
    counts = trucklane.load(path).counts
    astray = [count for count, own in zip(counts, ends, strict=True) if count.links[0][1:] != own]
    assert len(counts) == 504 and len(astray) <= 0.02 * 504
    assert all(count.doubt for count in astray)
    assert sum(bool(count.doubt) for count in counts) < 0.25 * 504
