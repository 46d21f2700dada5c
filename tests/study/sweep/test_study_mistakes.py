import pytest

from tests.helpers import cli, one_link, write_yaml

BASE = "scenario: base.yaml\n"
VARY = BASE + "vary:\n  bpr.alpha: [1, 2]\n"


def mistakes(folder, text, *flags):
    write_yaml(folder / "base.yaml", one_link())
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    outcome = cli("sweep", folder / "study.yaml", *flags, expect=2)
    assert not (folder / "runs" / "study" / "results.csv").exists()
    return [line for line in outcome.stderr.splitlines() if line.startswith("error:")]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (VARY + "exlude: []\n", 4, "Did you mean 'exclude'?"),
        (BASE + "vary:\n  bpr.alpha: 1\n", 3, "list"),
        (BASE + "vary:\n  bpr.alpha: []\n", 3, "empty"),
        (BASE + "vary:\n  bpr.alpha:\n", 3, "bpr.alpha"),
        (VARY + "  bpr.alpha: [3]\n", 4, "bpr.alpha"),
        (VARY + "  bpr.beta: [4, 4.0]\n", 4, "lists 4.0 twice"),
        (VARY + "  solver.inner_iteration: [1, 2]\n", 4, "Did you mean 'inner_iterations'?"),
        (VARY + "  network.capacity_factor:\n    - 1\n    - -0.5\n", 6, "-0.5"),
        (
            VARY + "  improvements:\n    a: []\n    b: [{links: [raod], option: 1}]\n",
            6,
            "Did you mean 'road'?",
        ),
        (VARY + "  solver:\n    inner_iterations: [1, 2]\n", 5, "solver.inner_iterations: [1, 2]"),
        (VARY + "  bpr: {steep: {alpha: 3}}\n", 4, "bpr.alpha is varied twice"),
        (VARY + "  scenario: [base.yaml]\n", 1, "both here and under vary"),
        ("vary:\n  bpr.alpha: [1]\n", 1, "names no scenario"),
        ("vary:\n  scenario: [base.yaml, 7]\n", 2, "7 is not a file name"),
        (VARY.replace("base.yaml", "bsae.yaml"), 1, "Did you mean 'base.yaml'?"),
        (VARY + "exclude:\n  - {bpr.alpah: 1}\n", 5, "Did you mean 'bpr.alpha'?"),
        (VARY + "exclude:\n  - {bpr.alpha: 3}\n", 5, "never takes '3'. Choose from 1, 2."),
        (VARY + "exclude:\n  - {bpr.alpha: [1, 2]}\n", 4, "leaves no variant"),
        (VARY + "tables:\n  - value: truck_vehicle_hour\n", 5, "Did you mean 'truck_vehicle_hours'?"),
        (VARY + "tables:\n  - {value: vehicle_hours, rows: bpr.beta}\n", 5, "not a varied key"),
    ],
)
def test_a_mistake_is_shown_once_with_its_line_and_fix(tmp_path, text, line, words):
    (error,) = mistakes(tmp_path, text)
    assert f"study.yaml:{line}:" in error and words in error


def test_the_mistakes_of_all_variants_are_shown_together_before_any_is_solved(tmp_path):
    text = VARY + "  improvements:\n    fine: []\n    cut: [{links: [road], ban: [truck]}]\n"
    errors = mistakes(tmp_path, text + "    lost: [{links: [lane], option: 2}]\n")
    assert len(errors) == 2
    assert "improvements = cut" in errors[0] and "truck" in errors[0] and "'lane'" in errors[1]
    assert not (tmp_path / "runs").exists()


def test_too_large_a_grid_is_refused_without_being_built(tmp_path):
    keys = "".join(f"  classes.c{index}.pce: {list(range(1, 11))}\n" for index in range(12))
    (error,) = mistakes(tmp_path, BASE + "vary:\n" + keys)
    assert "1,000,000,000,000 combinations" in error and "10,000" in error


def test_an_empty_scheduler_address_does_not_start_a_cluster(tmp_path):
    pytest.importorskip("distributed")
    (error,) = mistakes(tmp_path, VARY, "--scheduler", "")
    assert "--scheduler is empty" in error


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("extends: base.yaml\nbpr: {alpha: 1}\n", "a scenario, not a study. Give it to `trucklane run`"),
        (BASE + "budget: 1\ncandidates: []\n", "a plan, not a study. Give it to `trucklane select`"),
    ],
)
def test_another_kind_of_file_gets_one_sentence(tmp_path, text, words):
    (message,) = mistakes(tmp_path, text)
    assert words in message
