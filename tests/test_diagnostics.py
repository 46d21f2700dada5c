"""Warnings that differ only in their slice or their size become one, and each has a code."""

import ast
import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import trucklane
from trucklane.cli.app import app
from trucklane.diagnostics import Size, Where, grouped, warning
from trucklane.report.common.sections.alerts import caveats


def stranded(trips, name="truck"):
    size = Size(trips, f"{{}} {name} trips have no route", adds_up=True)
    return warning(f"No route for {trips} {name} trips.", "Add a link.", code="no-route", size=size)


def two_days():
    return {
        Where("", period, year): [stranded(trips * growth)]
        for year, growth in (("", 1), ("2050", 2))
        for period, trips in (("am", 10), ("pm", 30))
    }


def test_sizes_are_summed_over_periods_and_ranged_over_years():
    (merged,) = grouped(two_days())
    assert merged.code == "no-route"
    assert merged.text == (
        "In am and pm of the stated year and 2050: 40 to 80 truck trips have no route, summed over the "
        "periods. At worst, in pm of 2050: No route for 60 truck trips. Add a link."
    )


def test_grouping_in_steps_gives_what_grouping_at_once_does():
    at_once = {
        where.inside(Where(name)): said for name in ("Base", "Ban") for where, said in two_days().items()
    }
    in_steps = grouped({Where(name): grouped(two_days()) for name in ("Base", "Ban")})
    assert in_steps == grouped(at_once)
    assert in_steps[0].summary.startswith(
        "In “Base” and “Ban” (am and pm of the stated year and 2050): 40 to 80"
    )


def test_a_slice_that_is_reported_twice_counts_once():
    (merged,) = grouped({Where(): [*grouped(two_days()), *grouped(two_days())]})
    assert [case.value for case in merged.occurrences] == [10, 30, 20, 60]


def test_warnings_about_different_things_stay_apart():
    idle = [warning(f"{key} has no effect.", code="no-effect") for key in ("bpr", "max_speed")]
    merged = grouped(
        {Where(period="am"): [stranded(1), idle[0]], Where(period="pm"): [stranded(1, "bus"), idle[1]]}
    )
    assert [(each.code, each.scope) for each in merged] == [
        (code, f"In {period}: ") for period in ("am", "pm") for code in ("no-route", "no-effect")
    ]


@pytest.mark.parametrize(
    ("affected", "scope"),
    [
        (lambda where: True, ""),
        (lambda where: where.period == "pm", "In pm: "),
        (lambda where: where.year, "In 2050: "),
        (lambda where: where.scenario == "Ban", "In “Ban”: "),
        (lambda where: where.scenario == "Ban" or where.year, "In “Base” (2050); “Ban”: "),
    ],
)
def test_only_what_narrows_a_warning_down_is_named(affected, scope):
    slices = [
        Where(name, period, year)
        for name in ("Base", "Ban")
        for period in ("am", "pm")
        for year in ("", "2050")
    ]
    (merged,) = grouped({where: [warning("Odd.", code="odd")] if affected(where) else [] for where in slices})
    assert (merged.code, merged.text) == ("odd", f"{scope}Odd.")


def stranding(**changes):
    """100 truck trips a day go to a node that no link enters, and 200 in 2050."""
    links = [
        {"from": tail, "to": head, "capacity": 1000, "free_flow_time": 5} for tail, head in ((1, 2), (3, 1))
    ]
    trips = [[1, end, 100] for end in (2, 3)]

    def scaled(factor):
        return {"classes": {"truck": {"demand": {"factor": factor}}}}

    return {
        "name": "Base",
        "network": {"links": links},
        "classes": {"truck": {"demand": {"trips": trips}}},
        "solver": {"unreachable": "skip"},
        "periods": {"am": scaled(0.25), "pm": scaled(0.75)},
        "appraisal": {
            "discount_rate": 0.05,
            "years": 21,
            "base_year": 2025,
            "opening_year": 2030,
            "periods_per_year": 300,
            "classes": {"truck": {"value_of_time": 30, "operating_cost": 0}},
            "forecasts": {"2030": {}, "2050": scaled(2)},
        },
    } | changes


def test_a_scenario_warns_once_of_trips_stranded_in_every_period_and_year():
    (stranded,) = (each for each in trucklane.solve(stranding()).diagnostics if each.code == "no-route")
    assert [case.value for case in stranded.occurrences] == [25, 75, 25, 75, 50, 150]
    assert "am and pm of the stated year, 2030 and 2050: 100 to 200 trips" in stranded.text


def test_they_are_one_mistake_where_they_may_not_be_left_out():
    with pytest.raises(trucklane.InputError) as refusal:
        trucklane.load(stranding(solver={}))
    (mistake,) = refusal.value.mistakes
    assert mistake.code == "no-route" and "100 to 200 trips" in mistake.message


def test_a_period_counts_by_its_weight():
    (merged,) = grouped({Where(period="am", weight=3): [stranded(10)], Where(period="pm"): [stranded(30)]})
    (again,) = grouped({Where("Base"): [merged]})
    assert "60 truck trips have no route, summed over the weighted periods" in again.summary


def widening():
    return stranding(name="Wider", improvements=[{"path": [1, 2], "set": {"capacity": 2000}, "cost": 1e6}])


def test_a_comparison_warns_once_of_them():
    comparison = trucklane.compare(stranding(), widening())
    (stranded,) = (each for each in comparison.diagnostics if each.code == "no-route")
    assert len(stranded.occurrences) == 12
    assert stranded.summary.startswith(
        "In “Base” and “Wider” (am and pm of the stated year, 2030 and 2050): 100 to 200"
    )
    (banner,) = caveats(comparison.dated_runs)
    assert banner.code == "no-route" and "100 to 200 trips" in banner.summary


def test_a_stored_run_keeps_its_diagnostics(tmp_path):
    run = trucklane.solve(stranding())
    run.save(tmp_path / "run", report=False)
    assert trucklane.compare(tmp_path / "run", widening()).base.diagnostics == run.diagnostics
    summary = json.loads((tmp_path / "run" / "summary.json").read_text("utf-8"))
    assert summary["warnings"] == list(run.warnings)
    assert [record["code"] for record in summary["diagnostics"]] == [each.code for each in run.diagnostics]


def test_every_warning_in_the_source_has_a_code():
    codes = {}
    for path in Path(trucklane.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not isinstance(call, ast.Call) or not call.args:
                continue
            name, first = ast.unparse(call.func), ast.unparse(call.args[0])
            is_built = name == "Diagnostic" and "'warning'" in first and path.name != "state.py"  # as stored
            if is_built or name in ("warning", "guess") or name.endswith("findings.warn"):
                code = next((keyword.value for keyword in call.keywords if keyword.arg == "code"), None)
                codes[f"{path.name}:{call.lineno}"] = code
    assert len(codes) > 100
    assert [place for place, code in codes.items() if code is None] == []
    literal = {code.value for code in codes.values() if isinstance(code, ast.Constant)}
    assert [code for code in literal if not re.fullmatch(r"[a-z]+(-[a-z]+)*", code)] == []


def test_the_report_of_a_comparison_has_one_banner_and_one_warning(tmp_path):
    trucklane.compare(stranding(), widening()).save(tmp_path / "diff")
    for name in ("report.md", "report.html"):
        report = (tmp_path / "diff" / name).read_text("utf-8")
        assert report.count("Trips left out.") == report.count("No route reaches") == 1


def test_validate_warns_once_for_several_files(tmp_path):
    files = {tmp_path / "base.yaml": stranding(), tmp_path / "wider.yaml": widening()}
    for path, document in files.items():
        path.write_text(json.dumps(document), "utf-8")
    printed = CliRunner().invoke(app, ["validate", *map(str, files)])
    assert printed.exit_code == 0 and printed.stderr.count("No route reaches") == 1
    assert all(f"“{path}”" in printed.stderr for path in files)


def test_a_period_stays_named_where_the_others_are_not_given():
    by_period = grouped({Where(period="am"): [warning("Odd.", code="odd")], Where(period="pm"): []})
    (merged,) = grouped({Where("Base"): [], Where("Ban"): by_period})
    assert merged.scope == "In “Ban” (am): "
