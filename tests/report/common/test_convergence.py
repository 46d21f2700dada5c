from dataclasses import replace

import trucklane
from tests.helpers import one_link
from trucklane.report.common.sections import convergence


def test_the_split_between_lanes_is_not_drawn_as_a_failure_to_settle(monkeypatch):
    run = trucklane.solve(trucklane.load(one_link()))
    last = run.result.history[-1]
    steps = [(1e-3, 6600), (1e-7, 6060), (1e-12, 6000), (1e-15, 3000)]  # the gap, and minutes for each class
    history = tuple(
        replace(last, outer=at, class_gaps=(gap, gap), class_times=(minutes, minutes))
        for at, (gap, minutes) in enumerate(steps, 1)
    )
    run = replace(run, result=replace(run.result, history=history))
    monkeypatch.setattr(convergence, "line_chart", lambda _, caption, series, **__: (caption, series))
    caption, series = convergence.convergence_charts([("one", run), ("two", run)])[1]
    assert [round(hours, 6) for hours in series[0].y] == [20, 2]
    assert "by -100 for “one”" in caption
