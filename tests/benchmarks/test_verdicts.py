import json
from pathlib import Path

import pytest

from benchmarks.__main__ import BLOCKS, find_peers, parse_arguments
from benchmarks.bench import Bench
from benchmarks.cases import Case
from benchmarks.check import Quality
from benchmarks.measurement import Measurement
from benchmarks.plot import plot_gaps
from benchmarks.releases import COLUMNS, Figures, Version, in_turn, table_rows
from benchmarks.report import from_stored, speed_markdown, to_stored
from benchmarks.results import MANUAL_PAGE, load_rows, publish, store_row
from benchmarks.rows.against_peers import judge_race
from benchmarks.scaling import Size, largest_that_fits


def finished(program, seconds, gap=9e-7):
    return Measurement(program, seconds, solve_seconds=seconds - 1, quality=Quality(gap, 100.0, 0.0, 1.0))


def cut_off(program, seconds):
    return Measurement(program, seconds, cut_off=True, trace=((1.0, 0.1), (2.0, 3e-4)))


def race(*peers, ours=None):
    return judge_race("Town", 1e-6, 10, ours or finished("trucklane", 2), peers)


@pytest.mark.parametrize(
    ("peers", "whole", "met"),
    [
        ([finished("tap-b", 50), finished("pytraf", 30)], "15.0 × (pytraf)", True),
        ([finished("tap-b", 19), cut_off("pytraf", 60)], "9.50 × (tap-b)", False),
        ([cut_off("tap-b", 60), cut_off("pytraf", 40)], "more than 30.0 × (tap-b)", True),
        ([cut_off("tap-b", 10)], "more than 5.00 × (tap-b)", None),
        ([Measurement("tap-b", 0.0, failure="no")], "", None),
    ],
)
def test_the_ratio_is_against_the_fastest_peer(peers, whole, met):
    assert (race(*peers).whole, race(*peers).met) == (whole, met)


def test_a_quick_run_that_misses_the_gap_does_not_win():
    assert race(finished("tap-b", 500), ours=finished("trucklane", 2, gap=2e-6)).met is False


def test_stored_results_render_with_peers_that_were_cut_off(tmp_path):
    outcome = race(finished("tap-b", 50), cut_off("AequilibraE", 30.01))
    outcome = from_stored(json.loads(json.dumps(to_stored(outcome))))
    markdown = speed_markdown([outcome])
    assert "| AequilibraE | more than 30 s |" in markdown
    assert "AequilibraE was cut off at 30 s, at gap 3.0e-4, so it had less time than tap-b." in markdown
    plot_gaps([outcome], tmp_path / "plot.svg")
    assert ">AequilibraE<" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_the_manual_gets_each_figure_once_and_no_target():
    markdown = speed_markdown([race(finished("tap-b", 50)), race(finished("pytraf", 30))])
    assert markdown.count("2.00 s") == 1
    assert "25.0 × (tap-b)" in markdown
    assert "faster than" not in markdown


def test_absent_peers_are_skipped_by_name(tmp_path):
    peers, setup = find_peers(
        parse_arguments(
            [
                "--tap-b",
                str(tmp_path / "a"),
                "--itapas",
                str(tmp_path / "c"),
                "--peer-python",
                str(tmp_path / "b"),
            ]
        )
    )
    assert not peers
    assert "skipped: iTAPAS, tap-b, pytraf, TAPLite4MPO, AequilibraE." in setup


def test_a_beaten_peer_is_stopped_at_the_winners_time(monkeypatch):
    names = ["tap-b", "pytraf", "AequilibraE"]
    peers = [type("Peer", (), {"name": name, "takes_classes": name == "AequilibraE"}) for name in names]
    bench = Bench(Path(), peers=peers, limits=dict(zip(names, [300, 300, 30], strict=True)), stop_beaten=True)
    monkeypatch.setattr(
        bench,
        "peer",
        lambda peer, _, limit: finished(peer.name, 80) if peer is peers[0] else cut_off(peer.name, limit),
    )
    case, ours = Case(Path(), Path()), finished("trucklane", 2)
    assert [run.seconds for run in bench.all_peers(case, ours)] == [80, 80, 30]
    bench.times = 10
    assert [(run.program, run.seconds) for run in bench.all_peers(case.with_six_classes(), ours)] == [
        ("AequilibraE", 20)
    ]


@pytest.mark.parametrize(
    ("model", "peaks", "expected"),
    [("cars", (11, 14), (80_000, 2)), ("cars", (13, 14), (320_000, 1)), ("dense", (13, 14), (80_000, 2))],
)
def test_memory_beyond_start_up_grows_at_least_as_the_input_does(model, peaks, expected):
    sizes = [
        Size(model, links, 0, "", 2, peak, 10, 1) for links, peak in zip((10_000, 20_000), peaks, strict=True)
    ]
    assert largest_that_fits(sizes, room=74) == pytest.approx(expected)


def test_versions_take_turns_and_a_slow_one_stops_at_the_budget():
    versions, asked = [Version(name, Path(), {}) for name in ("this", "released")], []
    seconds = {"this": [2, 9, 1], "released": [8, 12, 1]}

    def measure(version):
        asked.append(version.name)
        return Figures(seconds[version.name].pop(0), None, "same")

    runs = in_turn(measure, versions, repeats=3, budget=15)
    assert asked == ["this", "released", "this", "released", "this"]
    ours, other = (dict(zip(COLUMNS, row, strict=True)) for row in table_rows("Town", versions, runs))
    assert (ours["Runs"], ours["Time"], ours["As fast"], other["Runs"]) == (3, "2.00 s", "5.00 ×", 2)


def test_measuring_a_row_again_keeps_the_others(tmp_path):
    for name, seconds in [("a", 1), ("b", 2), ("a", 3)]:
        store_row(tmp_path / "rows.json", name, {"seconds": seconds})
    assert load_rows(tmp_path / "rows.json") == {"a": {"seconds": 3}, "b": {"seconds": 2}}


@pytest.mark.parametrize("block", [*BLOCKS, "releases", "scaling"])
def test_publishing_replaces_only_its_block_of_the_manual(tmp_path, block):
    page = tmp_path / "page.md"
    page.write_bytes(MANUAL_PAGE.read_bytes())
    publish(block, "OLD TABLE\n", page)
    publish(block, "NEW \\| TABLE\n", page)
    text = page.read_text(encoding="utf-8")
    assert f"<!-- {block} -->\n\nNEW \\| TABLE\n\n<!-- end {block} -->" in text
    assert "OLD TABLE" not in text
    original = MANUAL_PAGE.read_text(encoding="utf-8")
    assert text.startswith(original[: original.index(f"<!-- {block} -->")])
    assert text.endswith(original[original.index(f"<!-- end {block} -->") :])
