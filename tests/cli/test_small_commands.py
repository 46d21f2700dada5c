"""init, validate, schema, --version, and what start-up may import."""

import json

import pytest

import trucklane
from tests.helpers import cli, one_link, start_python, write_yaml


def test_version():
    assert cli("--version").stdout == f"trucklane {trucklane.__version__}\n"


@pytest.mark.parametrize(("arguments", "key"), [((), "classes"), (("study",), "vary"), (("plan",), "budget")])
def test_schema_prints_json(arguments, key):
    assert key in json.loads(cli("schema", *arguments).stdout)["properties"]


@pytest.mark.parametrize("example", ["corridor", "i710", "port", "mountain", "texas", "paper"])
def test_init_suggests_commands_on_files_that_it_wrote(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    suggested = cli("init", "demo", "--example", example).stdout.split("Next:")[1].split()
    files = [word for word in suggested if word.endswith(".yaml")]
    assert files
    assert all((tmp_path / name).is_file() for name in files)


def test_init_overwrites_nothing_and_writes_all_or_none(tmp_path):
    (tmp_path / "truck-lanes.yaml").write_text("mine", encoding="utf-8")
    assert "already has truck-lanes.yaml" in cli("init", tmp_path, expect=2).stderr
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--example", "texs"), "Did you mean 'texas'?"),
        (("texas",), "--example"),
        (("--demand", "cars.csv"), "--network"),
        (("--example", "texas", "--network", "links.csv"), "cannot be combined"),
    ],
)
def test_init_explains_wrong_flags(tmp_path, flags, message):
    assert message in cli("init", tmp_path / "demo", *flags, expect=2).stderr
    assert not (tmp_path / "demo").exists()


def test_init_takes_several_demand_files_after_one_flag(tmp_path):
    links, cars, trucks = (tmp_path / f"{name}.csv" for name in ("links", "cars", "trucks"))
    links.write_text("from,to,lanes,capacity,free_flow_time\nA,B,3,6000,10\n", encoding="utf-8")
    cars.write_text("origin,destination,trips\nA,B,5400\n", encoding="utf-8")
    trucks.write_text("origin,destination,trips\nA,B,600\n", encoding="utf-8")
    cli("init", tmp_path / "mine", "--network", links, "--demand", cars, trucks)
    run = trucklane.solve(tmp_path / "mine" / "base.yaml")
    assert [totals.mean_trip_time for totals in run.totals.values()] == pytest.approx([12.19615] * 2)


def test_validate_goes_on_after_a_bad_file_and_solves_nothing(tmp_path):
    unreachable = one_link()
    unreachable["network"]["links"][0]["ban"] = ["truck"]
    bad, good = (
        write_yaml(tmp_path / "bad.yaml", unreachable),
        write_yaml(tmp_path / "good.yaml", one_link(option=2)),
    )

    outcome = cli("validate", bad, good, expect=2)
    assert "truck" in outcome.stderr
    assert f"{good} is valid" in outcome.stdout
    assert "truck-only lane" in outcome.stdout
    assert sorted(tmp_path.iterdir()) == [bad, good]


@pytest.mark.parametrize(
    ("name", "command", "text"),
    [
        ("study", "sweep", "vary: {classes.truck.KEY: [2, 3]}"),
        (
            "plan",
            "select",
            "budget: 9\ncandidates: [{name: x, links: [road], options: [2], cost: 1, lane: {truck_KEY: 2}}]",
        ),
    ],
)
def test_studies_and_plans_are_validated_as_such_and_not_run(tmp_path, name, command, text):
    write_yaml(tmp_path / "base.yaml", one_link())
    path = tmp_path / "file.yaml"
    path.write_text("scenario: base.yaml\n" + text.replace("KEY", "pce"), encoding="utf-8")
    assert "is valid" in cli("validate", path).stdout
    [error] = cli("run", path, expect=2).stderr.splitlines()
    assert f"This is a {name}, not a scenario. Give it to `trucklane {command}`." in error

    path.write_text("scenario: base.yaml\n" + text.replace("KEY", "pec"), encoding="utf-8")
    assert "pec'" in cli("validate", path, expect=2).stderr


@pytest.mark.parametrize("arguments", [("--help",), ("run", "misspelt.yaml"), ("validate", "misspelt.yaml")])
def test_help_and_schema_errors_wait_for_no_heavy_library(tmp_path, arguments):
    write_yaml(tmp_path / "misspelt.yaml", one_link(solvr={}))
    with start_python("-X", "importtime", "-m", "trucklane", *arguments, cwd=tmp_path) as process:
        stdout, stderr = process.communicate()
    assert "Usage" in stdout or "Did you mean 'solver'?" in stderr
    imported = {line.split("|")[-1].strip() for line in stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {
        "numpy",
        "numba",
        "scipy",
        "polars",
        "matplotlib",
        "h5py",
        "jinja2",
        "dask",
        "pydantic",
    }
