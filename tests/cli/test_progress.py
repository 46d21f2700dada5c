"""A study has one bar on a terminal."""

import io

from tests.comparisons import two_routes
from trucklane import load
from trucklane.cli.progress import counting, showing_progress
from trucklane.runs.comparing import solve_comparison
from trucklane.runs.solver import Solver


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_bar_and_no_line_for_each_solve(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    lanes = ([{"links": ["highway"], "option": option}] for option in (1, 2, 3))
    with showing_progress() as observer:
        scenarios = [load(two_routes(improvements=built)) for built in ([], *lanes)]
        solve_comparison(scenarios, Solver(observer=observer))
    with counting(9, done=4) as advance:
        for _ in range(3):
            advance()
    shown = terminal.getvalue()
    assert "4 of 4 equilibria" in shown and "7 of 9 finished, about" in shown
    assert "Solving" not in shown and "iteration" not in shown
