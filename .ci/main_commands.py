"""Runs the main commands of the trucklane beside this Python, in a scratch folder and with a time limit.

An argument names a network share, to which one run is written and from which its GeoPackage is read.
"""

import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

LIMIT = 240  # seconds for each: several times what the slowest takes, so only a hang reaches it
STUDY = """\
scenario: demo/base.yaml
vary:
  classes.truck.pce: [2, 3]
"""
COUNTED = """\
extends: demo/base.yaml
counts: {file: counts.csv, both_directions: true}
"""
PLAN = """\
scenario: demo/base.yaml
objective: npv
budget: 150e6
candidates:
  - {links: [freeway-west], options: [1, 2], cost: 100e6}
  - {links: [freeway-east], options: [1, 2], cost: 80e6}
"""
FILES = {
    "plan.yaml": PLAN,
    "study.yaml": STUDY,
    "counted.yaml": COUNTED,
    "counts.csv": "link_id,count\nfreeway-west,9000\n",
    "odd-names.yaml": "extends: demo/base.yaml\nperiods: {CON: {}, nul: {}, a.m.: {}}\n",
}
# Each command, and a file that it must leave.
COMMANDS = {
    "init demo": "demo/base.yaml",
    "run demo/base.yaml --no-report": "demo/runs/base/links.csv",
    "report demo/runs/base": "demo/runs/base/report.html",
    "run demo/truck-lanes.yaml": "demo/runs/truck-lanes/report.html",
    "diff demo/runs/base demo/runs/truck-lanes --out of-folders": "of-folders/appraisal.xlsx",
    "run odd-names.yaml --no-report --out odd": "odd/links.csv",
    "init texas --example texas": "texas/base.yaml",
    "diff texas/base.yaml texas/truck-lanes.yaml --samples 4 --out of-files": "of-files/summary.json",
    "init own --network texas/links.csv --demand texas/cars.csv texas/trucks.csv": "own/base.yaml",
    "run texas/base.yaml --set outputs.gis=true --set outputs.skims=true --out SHARE/a": "SHARE/a/links.gpkg",
    "init from-gis --network SHARE/a/links.gpkg --demand texas/cars.csv": "from-gis/base.yaml",
    "calibrate counted.yaml --out fitted": "fitted/calibrated.yaml",
    "diff fitted/calibrated.yaml demo/truck-lanes.yaml --out checked": "checked/report.html",
    "sweep study.yaml --out swept": "swept/report.html",
    "select plan.yaml --out selected": "selected/appraisal.xlsx",
}


def main() -> None:
    program = shutil.which("trucklane", path=sysconfig.get_path("scripts"))
    share = sys.argv[1] if sys.argv[1:] else "."
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        for command, written in COMMANDS.items():
            print(f"trucklane {command}", flush=True)
            arguments = [program, *(word.replace("SHARE", share) for word in command.split())]
            subprocess.run(arguments, cwd=folder, stdout=subprocess.DEVNULL, timeout=LIMIT, check=True)
            if not Path(folder, written.replace("SHARE", share)).is_file():
                sys.exit(f"It did not write {written}.")


if __name__ == "__main__":
    main()
