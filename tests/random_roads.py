"""Seeded small networks with grades, lane options and speed limits, and other ways to write the same one."""

from copy import deepcopy

import numpy as np

DIVISIONS = (
    [{"name": "left", "lanes": 1, "allow": ["car"]}, {"name": "rest"}],
    [{"name": "right", "lanes": 1, "allow": ["truck"], "truck_pce": 1.5}, {"name": "rest"}],
    [{"name": "fast", "lanes": 1, "toll": 0.3}, {"name": "rest"}],
    [{"name": "left", "lanes": 1, "allow": ["car"]}, {"name": "middle", "lanes": 1}, {"name": "rest"}],
)


def random_roads(seed):
    """A two-way ring of 4 to 7 nodes with chords. Half have grades, and half a truck speed limit."""
    rng = np.random.default_rng(seed)
    count, graded, limited = int(rng.integers(4, 8)), seed % 2, seed % 4 >= 2
    ends = [(node, (node + 1) % count) for node in range(count)]
    ends += [rng.choice(count, 2, replace=False) for _ in range(rng.integers(2, 6))]
    links, works = [], []
    for number, (one, other) in enumerate([*ends, *(pair[::-1] for pair in ends)]):
        length, lanes = round(float(rng.uniform(2, 6)), 2), int(rng.integers(2, 5))
        link = {"id": f"l{number}", "from": f"n{one}", "to": f"n{other}", "lanes": lanes, "length": length}
        link["free_flow_time"] = length * 60 / float(rng.choice([45, 60, 70]))
        link["capacity"] = lanes * int(rng.choice([400, 700, 1000, 4000]))  # the last is a quiet road
        link |= {"beta": 6} if rng.random() < 0.1 else {}
        link |= {"truck_pce": float(rng.choice([3, 4.5]))} if graded and rng.random() < 0.15 else {}
        links.append(link)
        if rng.random() < 0.25:
            works.append({"links": [link["id"]], "option": int(rng.integers(1, 5))})
        elif rng.random() < 0.15:
            works.append(
                {"links": [link["id"]], "lane_groups": deepcopy(DIVISIONS[rng.integers(min(lanes + 1, 4))])}
            )
    pairs = [(f"n{one}", f"n{other}") for one, other in rng.choice(count, (10, 2)) if one != other]

    def demand(most):
        return {"trips": [[*pair, int(rng.integers(most // 10, most))] for pair in dict.fromkeys(pairs)]}

    truck = {"kind": "truck", "pce": 2, "value_of_time": 45, "demand": demand(700)}
    return {
        "network": {"links": links},
        "classes": {
            "car": {"value_of_time": 20, "demand": demand(4000)},
            "truck": truck | ({"max_speed": 55} if limited else {}),
        },
        "improvements": works,
    }


def reordered(document, rng):
    links = [
        document["network"]["links"][place] for place in rng.permutation(len(document["network"]["links"]))
    ]
    return document | {"network": {"links": links}, "classes": dict(reversed(document["classes"].items()))}


def cut(document, rng):
    """Each link in up to four unequal pieces, of which the first keeps its id."""
    document, links, pieces = deepcopy(document), [], {}
    for link in document["network"]["links"]:
        shares = rng.dirichlet(np.full(rng.integers(1, 5), 3.0)).tolist()
        names = [link["id"], *(f"{link['id']}.{place}" for place in range(1, len(shares)))]
        nodes = [link["from"], *names[1:], link["to"]]
        pieces[link["id"]] = list(zip(names, shares, strict=True))
        for name, share, start, end in zip(names, shares, nodes, nodes[1:], strict=False):
            sizes = {key: link[key] * share for key in ("length", "free_flow_time")}
            links.append(link | sizes | {"id": name, "from": start, "to": end})
    works = []
    for work in document["improvements"]:
        for name, share in pieces[work["links"][0]]:
            works.append(deepcopy(work) | {"links": [name]})
            for group in works[-1].get("lane_groups", []):
                group |= {"toll": group["toll"] * share} if "toll" in group else {}
    return document | {"network": {"links": links}, "improvements": works}


def with_trucks_halved(document, _):
    document = deepcopy(document)
    trucks = document["classes"]["truck"]
    trucks["demand"]["factor"] = 0.5
    document["classes"] = {"lorry": deepcopy(trucks), **document["classes"]}
    groups = [group for work in document["improvements"] for group in work.get("lane_groups", [])]
    for fields in *document["network"]["links"], *groups:
        fields |= {"lorry_pce": fields["truck_pce"]} if "truck_pce" in fields else {}
        fields |= {"allow": ["truck", "lorry"]} if fields.get("allow") == ["truck"] else {}
    return document


def with_climbs(seed):
    """`random_roads` with bodies, and grades on links that do not meet, so that each is a whole climb."""
    document, rng = random_roads(4 * seed), np.random.default_rng(seed)
    feet, tops = set(), set()
    for link in document["network"]["links"]:
        if rng.random() < 0.5 and link["from"] not in tops and link["to"] not in feet:
            link["grade"] = round(float(rng.uniform(1.5, 7)), 1)
            feet.add(link["from"])
            tops.add(link["to"])
    trucks = document["classes"]["truck"]
    trucks |= {"body": "tractor-trailer"} | [{}, {"speed_cap": 55}, {"max_speed": 55}][seed % 3]
    if seed % 2:
        trips = [[*pair, count // 2] for *pair, count in trucks["demand"]["trips"][::2]]
        document["classes"]["box"] = trucks | {"body": "single-unit", "pce": 1.5, "demand": {"trips": trips}}
    return document
