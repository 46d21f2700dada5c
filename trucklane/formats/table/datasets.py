"""Chooses a table in a file that holds several, such as a GeoPackage or a Visum network."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from trucklane.diagnostics import Diagnostic
from trucklane.errors import did_you_mean
from trucklane.formats.files.data_file import file_error, over_limit
from trucklane.formats.table.table import Expected, Table
from trucklane.wording import listed, quoted


@dataclass(frozen=True)
class Layer:
    names: tuple[str, ...]  # of its columns
    read: Callable[[], Table]
    has_rows: bool = True


def fitting_layers(layers: Mapping[str, Layer], expected: Expected) -> list[str]:
    fitting = [
        name for name, layer in layers.items() if layer.names and expected.is_header(layer.names, [""])
    ]
    return [
        name for name in fitting if expected.is_typical and expected.is_typical(layers[name].names)
    ] or fitting


def layer_name(path: Path, layers: Mapping[str, Layer], wanted: str | None, expected: Expected) -> str:
    if not layers:
        raise file_error(path, "The file holds no table.", "Check that it is the right file.")
    if wanted is not None:
        matches = [name for name in layers if name.casefold() == wanted.casefold()]
        if not matches:
            fix = f"{did_you_mean(wanted, layers)} The file has: {listed(layers, 30)}."
            raise file_error(path, f"There is no layer {quoted(wanted)}.", fix.strip())
        return wanted if wanted in matches else matches[0]
    names = fitting_layers(layers, expected) or list(layers)
    if len(names) > 1:
        message = f"Several layers could hold the {expected.what}: {listed(names, 30)}."
        raise file_error(path, message, f"Pick one with `layer`, as in `layer: {names[0]}`.")
    return names[0]


def read_layer(path: Path, layers: Mapping[str, Layer], wanted: str | None, expected: Expected) -> Table:
    name = layer_name(path, layers, wanted, expected)
    table = layers[name].read()
    if len(table) > expected.max_rows:
        raise over_limit(path, f"The table of {expected.what}", expected.max_rows, "rows")
    if len(layers) == 1:
        return table
    return table.noting(Diagnostic("read", f"{path.name}: the {expected.what} come from {quoted(name)}."))
