"""A bad cell is blamed on the file that holds it."""

import pytest

import trucklane
from tests.formats.case_support import CASES, load, refusal

LINKS = "from,to,kind,length,capacity\n1,2,a,1,900\n2,3,b,1,\n3,4,b,1,\n"


def places(folder, lookup, links=LINKS, **network):
    with pytest.raises(trucklane.InputError) as raised:
        load(folder, links, files={"k.csv": lookup}, lookups=[{"file": "k.csv", "by": ["kind"]}], **network)
    return [f"{mistake.file[len(str(folder)) + 1 :]}:{mistake.line}" for mistake in raised.value.mistakes]


def test_the_case():
    assert "lookup.csv:5: 'n/a' in 'speed'" in refusal(CASES / "lookup-error-wrong-file/one.yaml")


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("alpha", "1", "-1"),
        ("alpha", "1", "inf"),
        ("alpha", "1", "nan"),
        ("capacity", "1", "#N/A"),
        ("two_way", "no", "maybe"),
        ("ban", "", "lorry"),
        ("type", "road", "#REF!"),
    ],
)
def test_a_bad_cell_is_named_once(tmp_path, column, good, bad):
    links = LINKS if column == "capacity" else LINKS.replace(",\n", ",900\n")
    assert places(tmp_path, f"kind,speed,{column}\na,60,{good}\nb,60,{bad}\n", links) == ["k.csv:3"]


def test_a_formula_names_the_lookup(tmp_path):
    lookup = "kind,speed,per_lane\na,60,900\nb,60,#N/A\n"
    assert places(tmp_path, lookup, formulas={"capacity": "per_lane * 2"}) == ["k.csv:3"]


def test_the_links_own_cell_stays_theirs(tmp_path):
    assert places(tmp_path, "kind,speed,capacity\na,60,1\nb,60,1\n", LINKS.replace("900", "x")) == [
        "links.csv:2"
    ]
