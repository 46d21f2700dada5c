"""`trucklane schema`"""

import json
from typing import Annotated, Any

import typer

from trucklane.commands.kinds import FileKind
from trucklane.resources import resource_folder

_DEPENDENT = ("speed", "relative_gap", "class_split")  # their defaults follow from other keys


def schema(
    kind: Annotated[FileKind, typer.Argument(help="The kind of file to describe.")] = FileKind.SCENARIO,
) -> None:
    """Print the JSON Schema with which editors check files."""
    document = json.loads((resource_folder("schemas") / f"{kind}.schema.json").read_bytes())
    if kind == FileKind.SCENARIO:
        _add_defaults(document["properties"])
    typer.echo(json.dumps(document, indent=2))


def _add_defaults(sections: dict[str, Any]) -> None:
    """Adds to the schema the defaults that the model's dataclasses state."""
    from trucklane.model import SolverSettings, Units

    for section, record in (("units", Units()), ("solver", SolverSettings())):
        for key, value in vars(record).items():
            if value is not None and key not in _DEPENDENT:
                sections[section]["properties"][key]["default"] = value
