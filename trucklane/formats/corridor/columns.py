"""Reads the columns of a corridor's table, under the names that states give them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trucklane.errors import InputError, Mistake
from trucklane.formats.detect import read_table
from trucklane.formats.records import FileOptions
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.numbers import DECIMAL_MARK, Rule, read_numbers
from trucklane.formats.table.table import Expected, Table, name_key, require_rows
from trucklane.ids import label
from trucklane.model.arrays import Floats
from trucklane.wording import quoted

_MOST_ROWS = 100_000
_NAMES = {  # the likeliest first
    "place": "place from from_place from_location from_description begin_description start_label "
    "interchange junction location location_description description exit exit_name first_name name",
    "end_place": "to to_place to_location to_description end_description end_label",
    "milepost": "milepost mp postmile pm milepoint mile_marker mile begin_milepost begin_mp beg_mp bmp "
    "begin_milepoint begin_point begin_post from_milepost from_mp from_measure start_milepost start_mp "
    "ref_post log_mile km km_post kilometre kilometer chainage",
    "end_milepost": "end_milepost end_mp emp end_milepoint end_point end_post to_milepost to_mp to_measure",
    "length": "length miles section_length segment_length link_length len distance",
    "leg": "leg",
    "route": "route route_id route_number route_no rte highway",
    "direction": "direction dir",
    "lanes": "lanes through_lanes thru_lanes total_lanes num_lanes number_of_lanes no_of_lanes lane_count "
    "lanes_each_way lanes_per_direction lanes_each_direction",
    "aadt": "aadt total_aadt aadt_total vehicle_aadt_total vehicle_aadt aadt_vn ahead_aadt current_aadt adt "
    "aadf annual_average_daily_traffic vehicles all_vehicles all_motor_vehicles volume",
    "truck_aadt": "truck_aadt aadt_truck aadt_trucks aadtt adtt taadt trk_aadt tot_trk_aadt truck_aadt_total "
    "truck_adt trucks truck truck_volume hcaadt commercial_aadt caadt all_hgvs",
    "single_units": "aadt_single_unit aadt_single aadt_singl single_unit_aadt su_aadt",
    "combinations": "aadt_combination aadt_combi aadt_comb combination_aadt cu_aadt",
    "truck_percent": "truck_percent trucks_percent percent_trucks percent_truck trk_percent trk_percent_tot "
    "truck_share t_factor t_percent percent_heavy heavy_percent hv_percent hgv_percent percent_hgv",
    "speed": "speed free_flow_speed ffs speed_limit posted_speed posted_speed_limit spd_limit",
    "grade": "grade grade_percent percent_grade slope",
    "crash_rate": "crash_rate accident_rate collision_rate",
    "turnover": "turnover turnover_percent",
    "truck_turnover": "truck_turnover truck_turnover_percent",
    "lon": "lon long lng longitude start_lon start_long start_longitude begin_lon begin_long",
    "lat": "lat latitude start_lat start_latitude begin_lat",
    "end_lon": "end_lon end_long end_longitude",
    "end_lat": "end_lat end_latitude",
}
_TEXTS = ("place", "end_place", "leg", "route", "direction")
_SIGNED = ("milepost", "end_milepost", "grade", "lon", "lat", "end_lon", "end_lat")
_PERCENTS = ("truck_percent", "grade", "turnover", "truck_turnover")
_BLANKS = frozenset(("-", "na", "n/a", "null"))
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_PERCENT = re.compile(r"[(\[]?(?:%|percent(?:age)?|pct)[)\]]?", re.IGNORECASE)
_UNIT = re.compile(r"(?<=\w)[\W_]+(?:mi|miles|km|ft|feet|m|mph|kph|kmh|km/h)\W*$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Cells:
    """A corridor's table by field, a value for each row."""

    table: Table
    column_of: Mapping[str, int]
    numbers: Mapping[str, Floats]  # NaN where blank
    texts: Mapping[str, list[str]]

    def __contains__(self, field: str) -> bool:
        return field in self.numbers or field in self.texts

    def header(self, field: str) -> str:
        return self.table.names[self.column_of[field]] if field in self.column_of else ""

    def year(self, field: str) -> str:
        """The one in its header; empty if there is none."""
        return max(_YEAR.findall(self.header(field)), default="")

    def number(self, field: str) -> Floats:
        return self.numbers.get(field, np.full(len(self.table), np.nan))

    def text(self, field: str) -> list[str]:
        return self.texts.get(field, [""] * len(self.table))

    def mistake(self, row: int, message: str, fix: str) -> Mistake:
        return self.table.source.mistake(int(row), message, fix)


def read_cells(path: Path) -> Cells:
    """A column with no value at all counts as absent."""
    expected = Expected("counts", lambda row, _: len(_candidates(row)) >= 3, _MOST_ROWS)
    table = read_table(path, FileOptions(), expected)
    column_of = _match(table)
    _require_columns(table, column_of)
    table = without_remarks(
        table, [column_of[key] for key in ("place", "milepost", "aadt") if key in column_of]
    )
    require_rows(table, "counts")
    rules = {
        at: Rule(negative=field in _SIGNED, blanks=_BLANKS, suffix="%" if field in _PERCENTS else "")
        for field, at in column_of.items()
        if field not in _TEXTS
    }
    mistakes: list[Mistake] = []
    columns = read_numbers(table, rules, mistakes)
    if mistakes:
        raise InputError(*map(_without_keys, sorted(mistakes, key=lambda mistake: mistake.line or 0)))
    numbers = {
        field: columns[at]
        for field, at in column_of.items()
        if at in rules and np.isfinite(columns[at]).any()
    }
    texts = {
        field: [" ".join(label(cell).split()) for cell in table.columns[at].cells()]
        for field, at in column_of.items()
        if at not in rules
    }
    return Cells(table, column_of, numbers, {field: cells for field, cells in texts.items() if any(cells)})


def _without_keys(mistake: Mistake) -> Mistake:
    """There is no scenario yet in which to state the decimal mark."""
    if mistake.code != DECIMAL_MARK:
        return mistake
    fix = "Write the numbers with a decimal point and no thousands separator."
    return Mistake(mistake.text, fix, mistake.file, mistake.line)


def _candidates(headers: Sequence[str]) -> dict[str, list[int]]:
    """By field, the columns that bear the likeliest of its names, whatever their year and unit."""
    keys = [
        name_key(_UNIT.sub("", _PERCENT.sub(" percent ", _YEAR.sub("", header[:200])))) for header in headers
    ]
    candidates = {}
    for field, names in _NAMES.items():
        if key := next((key for key in map(name_key, names.split()) if key in keys), None):
            candidates[field] = [at for at in range(len(keys)) if keys[at] == key]
    return candidates


def _match(table: Table) -> dict[str, int]:
    """Of several years' columns, the latest is read."""
    column_of = {}
    for field, columns in _candidates(table.names).items():
        by_year = {max(_YEAR.findall(table.names[at]), default=""): at for at in columns}
        if len(by_year) < len(columns):
            names = " and ".join(quoted(table.names[at]) for at in columns)
            raise InputError(table.mistake(f"The columns {names} each give `{field}`.", "Keep one."))
        column_of[field] = by_year[max(by_year)]
    return column_of


def _require_columns(table: Table, column_of: Mapping[str, int]) -> None:
    fields = set(column_of)
    has_trucks = fields & {"truck_aadt", "truck_percent"} or fields >= {"single_units", "combinations"}
    needs = {
        "`milepost` or `length`": fields & {"milepost", "length"},
        "`aadt`": "aadt" in fields,
        "`truck_aadt` or `truck_percent`": has_trucks,
    }
    if missing := [names for names, is_met in needs.items() if not is_met]:
        fix = f"Add it, or rename the column that holds it. {table.describe_columns()}"
        raise InputError(*(table.mistake(f"There is no column for {names}.", fix) for names in missing))
