import pytest

from tests.formats.samples import CLASSES, link_rows, nodes_in, refusal, write, write_geojson
from trucklane.formats import read_network, read_nodes


def line(start, end, points, kind="LineString", **values):
    return {"A": start, "B": end, **values}, kind, points


def test_points_are_nodes(tmp_path):
    features = [({"node_id": 7.0, "x": 0}, "Point", [-97.5, 30.25, 150]), ({"node_id": "B"}, "Point", [1, 2])]
    assert nodes_in(write_geojson(tmp_path / "n.json", features)) == {"7": (-97.5, 30.25), "B": (1, 2)}


@pytest.mark.parametrize(("system", "geographic"), [("OGC:1.3:CRS84", True), ("EPSG::2277", False)])
def test_the_coordinate_system_is_respected(tmp_path, system, geographic):
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{system}"}}
    path = write_geojson(tmp_path / "n.geojson", [({"id": 1}, "Point", [1, 2])], crs=crs)
    assert read_nodes(path).geographic is geographic


def test_lines_are_links_with_shapes_from_tail_to_head(tmp_path):
    features = [
        line(1, 2, [[0, 0], [1, 1], [2, 0]], capacity=900, two_way=True),
        line(2, 3, [[[2, 0], [3, 1]], [[3, 1], [4, 0]]], "MultiLineString", capacity=None),
        line(3, 1, [[0, 0], [4, 0]]),
    ]
    links = read_network(write_geojson(tmp_path / "l.geojson", features), CLASSES)
    assert link_rows(links)[:2] == [
        {"from": "1", "to": "2", "capacity": 900, "two_way": 1},
        {"from": "2", "to": "3"},
    ]
    assert dict(zip(links.nodes.ids, links.nodes.x, strict=True)) == {"1": 0, "2": 2, "3": 4}
    assert [links.shapes[row][:, 0].tolist() for row in range(3)] == [[0, 1, 2], [2, 3, 3, 4], [4, 0]]


def test_a_bad_value_is_reported_with_its_line(tmp_path):
    features = [line(1, 2, [[0, 0], [1, 1]], capacity=capacity) for capacity in (5, float("nan"))]
    assert "l.geojson:3: 'nan'" in refusal(
        read_network, write_geojson(tmp_path / "l.geojson", features), CLASSES
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"features": [\n{"type": ', "n.geojson:2: The JSON is not valid"),
        ("[1, 2]", "not a GeoJSON FeatureCollection"),
        ('{"features": []}', "no Point features"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(4),
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(read_nodes, write(tmp_path / "n.geojson", text))
