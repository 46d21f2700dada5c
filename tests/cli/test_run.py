import errno
import os
import signal
import webbrowser

import pytest

from tests.helpers import (
    cli,
    column,
    one_link,
    read_csv,
    read_summary,
    run_scenario,
    start_python,
    write_yaml,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or terminals")


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".trucklane" not in path.parts)
    return {path: path.read_bytes() for path in files}


def heed_ctrl_c():
    """A test suite started in the background passes on an order to ignore it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def texas(tmp_path):
    cli("init", tmp_path, "--example", "texas")
    return tmp_path


def test_a_run_shows_progress_results_and_its_report(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: not opened.append(address))
    outcome = cli("run", write_yaml(tmp_path / "road.yaml", one_link(name="[bold]Road")), "--open")

    assert "Solving [bold]Road" in outcome.stderr
    assert "target 1e-06" in outcome.stderr
    assert "\x1b" not in outcome.text
    [cars] = [line.split() for line in outcome.stdout.splitlines() if line.split()[:1] == ["car"]]
    assert cars == ["car", "5,400", "1,098", "198", "54,000", "49.2", "12.20"]
    assert opened == [(tmp_path / "runs" / "road" / "report.html").as_uri()]


def test_a_run_without_a_report_leaves_no_stale_one(tmp_path):
    path = write_yaml(tmp_path / "road.yaml", one_link())
    cli("run", path)
    cli("run", path, "--no-report", "--set", "classes.car.demand.factor=2")
    folder = tmp_path / "runs" / "road"
    tables = {"links.csv", "lanes.csv", "convergence.csv", "summary.json", "scenario.yaml"}
    assert {path.name for path in folder.iterdir()} == tables | {"state", ".trucklane"}
    assert read_summary(folder)["classes"]["car"]["trips"] == 10_800


def test_a_limit_exits_3_with_results_written_and_marked(texas):
    outcome = cli("run", texas / "base.yaml", "--no-report", "--set", "solver.max_iterations=1", expect=3)
    assert "max_iterations" in outcome.stderr
    summary = read_summary(texas / "runs" / "base")
    assert (summary["converged"], summary["stop_reason"]) == (False, "iteration-limit")


def test_results_are_written_though_nobody_reads_the_output(tmp_path, monkeypatch):
    def closed_pipe(_run):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr("trucklane.cli.run.show_results", closed_pipe)
    assert read_summary(run_scenario(tmp_path, one_link(), expect=1))["converged"]


def test_mistakes_exit_2_together_and_write_nothing(tmp_path):
    path = write_yaml(tmp_path / "road.yaml", one_link(solvr={}, bpr={"alpha": -1}))
    errors = cli("run", path, expect=2).stderr.splitlines()
    assert len(errors) == 2
    assert all(line.startswith("error: ") and "road.yaml:" in line for line in errors)
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize("flags", [("--threads", 0), ("--open", "--no-report"), ("--set", "pce")])
def test_senseless_flags_exit_2(tmp_path, flags):
    cli("run", write_yaml(tmp_path / "road.yaml", one_link()), *flags, expect=2)
    assert not (tmp_path / "runs").exists()


def test_inputs_named_like_results_are_refused_before_solving(texas):
    (texas / "base.yaml").rename(texas / "scenario.yaml")
    before = snapshot(texas)
    outcome = cli("run", texas / "scenario.yaml", "--out", texas, expect=2)
    assert str(texas / "links.csv") in outcome.stderr
    assert str(texas / "scenario.yaml") in outcome.stderr
    assert "Solving" not in outcome.stderr
    assert snapshot(texas) == before


def test_the_working_directory_can_take_the_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_yaml(tmp_path / "road.yaml", one_link())
    for _ in range(2):
        cli("run", "road.yaml", "--out", ".", "--no-report")
    assert read_summary(tmp_path)["converged"]
    assert (tmp_path / "road.yaml").exists()


def test_a_scenario_that_extends_a_stored_one_cannot_replace_it(tmp_path):
    folder = run_scenario(tmp_path, one_link())
    child = write_yaml(tmp_path / "child.yaml", {"extends": str(folder / "scenario.yaml")})
    assert "one of the inputs" in cli("run", child, "--out", folder, expect=2).stderr


def test_start_from_gives_the_same_answer(texas):
    for name in ("base", "truck-lanes"):
        cli("run", texas / f"{name}.yaml", "--no-report")
    cold, warm = texas / "runs" / "truck-lanes", texas / "warm"
    cli(
        "run",
        texas / "truck-lanes.yaml",
        "--no-report",
        "--start-from",
        texas / "runs" / "base",
        "--out",
        warm,
    )

    assert (read_summary(cold)["warm_started"], read_summary(warm)["warm_started"]) == (False, True)
    cold_times, warm_times = (column(read_csv(folder / "links.csv"), "car_time") for folder in (cold, warm))
    assert warm_times == pytest.approx(cold_times, rel=1e-5)


def test_start_from_a_scenario_file_points_to_its_run(texas):
    cli("run", texas / "base.yaml", "--no-report")
    outcome = cli("run", texas / "separated.yaml", "--start-from", texas / "base.yaml", expect=2)
    assert f"Did you mean '{texas / 'runs' / 'base'}'?" in outcome.stderr


def test_a_start_that_cannot_serve_is_said_to_be_unused(texas):
    unrelated = run_scenario(texas, one_link())
    assert "began afresh" in cli("run", texas / "base.yaml", "--no-report", "--start-from", unrelated).stderr


@posix_only
def test_ctrl_c_exits_130_and_keeps_the_earlier_results(texas):
    cli("run", texas / "base.yaml", "--no-report")
    before = snapshot(texas)
    endless = "solver={method: frank-wolfe, relative_gap: 1e-14, max_iterations: 10000000, starts: 50}"
    with start_python(
        "-m", "trucklane", "run", texas / "base.yaml", "--set", endless, preexec_fn=heed_ctrl_c
    ) as process:
        next(line for line in process.stderr if "iteration" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert snapshot(texas) == before


@posix_only
@pytest.mark.parametrize("cut_off", ["links.csv", "state/run.npz", "skims.omx", "report.html"])
def test_running_out_of_room_keeps_the_earlier_results_or_the_new_solution(tmp_path, cut_off):
    import resource

    path = write_yaml(tmp_path / "road.yaml", one_link(outputs={"skims": True}))
    cli("run", path)
    before, limits = snapshot(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    room = (tmp_path / "runs" / "road" / cut_off).stat().st_size * 9 // 10
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        outcome = cli("run", path, "--set", "classes.truck.pce=3", expect=2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    if cut_off in ("skims.omx", "report.html"):
        assert "The solution and the other results are kept" in outcome.stderr
        assert not (tmp_path / "runs" / "road" / cut_off).exists()
        assert "pce: 3" in (tmp_path / "runs" / "road" / "scenario.yaml").read_text(encoding="utf-8")
    else:
        assert "earlier results are as they were" in outcome.stderr
        assert snapshot(tmp_path) == before


@posix_only
def test_a_terminal_gets_a_live_display(texas):
    import pty

    reading, writing = pty.openpty()
    arguments = ("-m", "trucklane", "run", texas / "base.yaml", "--no-report")
    with start_python(*arguments, stderr=writing, env={"TERM": "xterm"}) as process:
        shown = b""
        while b"(target 1e-08)" not in shown and process.poll() is None:
            shown += os.read(reading, 4096)
        assert "Converged" in process.stdout.read()
    os.close(reading)
    os.close(writing)
    assert "━" in shown.decode(errors="replace")
