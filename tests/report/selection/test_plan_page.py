from tests.report.names import AWKWARD
from tests.study.selection.cases import link, scenario_of, select, widening


def test_a_selection_opens_on_a_phone_with_its_map_and_names_as_typed(opened, tmp_path):
    scenario = scenario_of([link("AB"), link("BC")], {"AC": 5000}, {"AB": 500})
    candidates = [widening("AB", 2, [1, 2], name=AWKWARD), widening("BC", 2)]
    select(tmp_path, scenario, {"budget": 3, "candidates": candidates})
    page = opened(tmp_path / "out", width=390)
    page.locator("canvas").first.scroll_into_view_if_needed()
    page.wait_for_function("networkMaps[0].drawn")
    assert page.locator("td").first.inner_text() == AWKWARD
    assert page.evaluate("document.documentElement.scrollWidth") == 390
