"""The select-link section of a run's report."""

from tests.helpers import cli, one_link, write_yaml


def test_each_selection_says_what_it_picks_and_who_uses_it(tmp_path):
    selections = {
        "lane": {"links": ["road"], "group": "truck-lane"},
        "both": {"links": ["road", "on"]},
        "back": {"links": ["back"]},
    }
    document = one_link(4200, 1200, option=2, outputs={"select_link": selections})
    document["classes"]["truck"]["demand"]["trips"] = [["A", "C", 1200]]
    document["network"]["links"] += [
        {"id": name, "from": "B", "to": end, "capacity": 6000, "free_flow_time": 1}
        for name, end in (("on", "C"), ("back", "A"))
    ]
    cli("run", write_yaml(tmp_path / "s.yaml", document))
    text = (tmp_path / "runs" / "s" / "report.md").read_text(encoding="utf-8")
    assert "the lane group “truck-lane” on link road from A to B. It is used by 825 trucks." in text
    assert "link on from B to C. It is used by 4,200 cars and 1,200 trucks, each counted once." in text
    assert "Selected: link back from B to A. No traffic uses it." in text
    assert text.count("The links that they use") == 2
    assert "| on | B | C | 0 | 825 |" in text
