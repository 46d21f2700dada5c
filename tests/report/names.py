"""A scenario in which everything that a user can name has an awkward name."""

from tests.comparisons import APPRAISAL

AWKWARD = "</script><b>&|"
NODE, CLASS, LINK, ROAD = f"{AWKWARD} *n*", f"[c](d) {AWKWARD}", f"=1+{AWKWARD}", f"<!--`{AWKWARD}_r_ \\"


def awkward_scenario(name, improved=False):
    road = {"lanes": 2, "capacity": 2000, "length": 10, "speed": 60}
    document = {
        "name": f"{name} {AWKWARD}",
        "description": f"# {AWKWARD} {{{{ 1 + 1 }}}} &amp; $a$",
        "network": {"links": [{"id": LINK, "name": ROAD, "from": NODE, "to": "B"} | road]},
        "classes": {one: {"demand": {"trips": [[NODE, "B", 1200]]}} for one in ("car", CLASS)},
        "appraisal": APPRAISAL
        | {"note": f"1. {AWKWARD}", "classes": dict.fromkeys(("car", CLASS), APPRAISAL["classes"]["car"])},
    }
    lane = {"name": f"- {AWKWARD}", "links": [LINK], "option": 1, "cost": 1e6}
    return document | {"improvements": [lane] * improved}
