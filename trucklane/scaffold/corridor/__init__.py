"""Writes a study of one road from its daily counts: what `trucklane init --corridor` does.

`trips` turns the counts into trips, `tables` writes the CSV files, and `scenarios` the YAML files.
"""

from pathlib import Path

from trucklane.formats.corridor.reader import read_counted_road
from trucklane.scaffold.checks import marks_to_check
from trucklane.scaffold.corridor.scenarios import BASE, scenario_files
from trucklane.scaffold.corridor.tables import table_files
from trucklane.scaffold.saving import Scaffold, refuse_taken, save_all


def write_corridor(folder: Path, table: Path) -> Scaffold:
    road = read_counted_road(table)
    texts = scenario_files(road, table) | table_files(road)
    refuse_taken(folder, texts)
    save_all({folder / name: text.encode() for name, text in texts.items()})
    todo = (
        *road.notes,
        *marks_to_check(texts[BASE], BASE),
        f"For a forecast, NPV and BCR, fill in the appraisal in {BASE}, and each alternative's cost.",
    )
    return Scaffold(tuple(folder / name for name in texts), todo)
