"""Installed away from the checkout, the package brings its schemas, templates and examples along."""

import shutil

import pytest

from tests.helpers import ROOT, read_summary, start_python


def python(*arguments, **options):
    with start_python(*arguments, **options) as process:
        stdout, stderr = process.communicate()
    assert process.returncode == 0, stdout + stderr
    return stdout


def pip(command, *arguments):
    python("-m", "pip", command, "--no-deps", "--no-build-isolation", "--no-index", *arguments)


def wheel(folder):
    pip("wheel", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(_folder):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("needs git, and a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_init_and_run(tmp_path, source):
    site = tmp_path / "site"
    pip("install", "--no-compile", "--target", site, source(tmp_path))
    outside = {"cwd": tmp_path, "env": {"PYTHONPATH": str(site)}}

    assert str(site) in python("-c", "import trucklane; print(trucklane.__file__)", **outside)
    command = next(site.glob("*/trucklane.exe"), site / "bin" / "trucklane")
    python(command, "init", "demo", **outside)
    python(command, "run", "demo/truck-lanes.yaml", **outside)

    folder = tmp_path / "demo" / "runs" / "truck-lanes"
    assert read_summary(folder)["converged"]
    assert "Truck lanes" in (folder / "report.html").read_text(encoding="utf-8")
