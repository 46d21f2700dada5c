"""`trucklane init`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.resources import resource_folder
from trucklane.scaffold.saving import refuse_taken, save_all

_FOUR_OPTIONS = "diff base.yaml mixed-lane.yaml truck-lanes.yaml separated.yaml car-lanes.yaml --open"
# What to try first with each example; a word with a dot is a file in the new folder.
_FIRST_COMMANDS = {
    "corridor": ("run truck-lanes.yaml --open", "diff base.yaml truck-lanes.yaml --open"),
    "i710": (_FOUR_OPTIONS, "diff base.yaml truck-lanes.yaml truckway.yaml --open"),
    "port": ("run truckway.yaml", "diff base.yaml truckway.yaml open-lane.yaml --open"),
    "mountain": ("diff base.yaml general-purpose.yaml climbing-lanes.yaml left-lane-ban.yaml --open",),
    "texas": (_FOUR_OPTIONS, "select plan.yaml --open"),
    "paper": ("sweep study.yaml --open",),
}


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write in.")],
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="corridor (the default), i710, port, mountain, texas or paper."),
    ] = None,
    network: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Your own network, instead of an example.")
    ] = None,
    demand: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Your own demand files, one or more.")
    ] = None,
    corridor: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of one road's daily counts, if you have no model."),
    ] = None,
    more_demand: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="DEMAND")] = None,
) -> None:
    """Write an example, or a scenario for your own files."""
    if corridor and (example is not None or network or demand):
        raise InputError(
            Mistake("--corridor cannot be combined with an example or a model.", "Leave one out.")
        )
    _check_flags(example, network, demand, more_demand)
    try:
        if corridor:
            from trucklane.scaffold.corridor import write_corridor

            scaffold = write_corridor(folder, corridor)
            _show_next_steps(folder, scaffold.files, scaffold.todo, (_FOUR_OPTIONS,))
        elif network is None:
            name = example or "corridor"
            _show_next_steps(folder, _copy_example(name, folder), (), _FIRST_COMMANDS[name])
        else:
            from trucklane.scaffold.writing import write_scaffold

            scaffold = write_scaffold(folder, network, [*(demand or ()), *(more_demand or ())])
            _show_next_steps(folder, scaffold.files, scaffold.todo, ("validate base.yaml", "run base.yaml"))
    except OSError as error:
        message = f"Files cannot be written here: {(error.strerror or str(error)).lower()}."
        fix = "Nothing was left behind. Mend that, or choose another folder."
        raise InputError(Mistake(message, fix, file=str(folder))) from error


def _check_flags(
    example: str | None, network: Path | None, demand: list[Path] | None, more_demand: list[Path] | None
) -> None:
    if more_demand and not demand:
        message = f"Unexpected argument '{more_demand[0]}'."
        raise InputError(Mistake(message, "Give one folder; name an example with --example."))
    if example is not None and (network or demand):
        raise InputError(Mistake("--example cannot be combined with your own files.", "Leave one out."))
    if demand and not network:
        raise InputError(Mistake("--demand needs a network.", "Add --network PATH."))
    if example is not None and example not in _FIRST_COMMANDS:
        fix = did_you_mean(example, _FIRST_COMMANDS) or f"Choose from {', '.join(_FIRST_COMMANDS)}."
        raise InputError(Mistake(f"There is no example named '{example}'.", fix))


def _copy_example(name: str, folder: Path) -> list[Path]:
    source = resource_folder("scenarios") / name
    files = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    # In a checkout, the example's folder may also hold the results of running it there.
    files = [path for path in files if not {"runs", "__pycache__"}.intersection(path.parts)]
    refuse_taken(folder, files)
    save_all({folder / path: (source / path).read_bytes() for path in files})
    return [folder / path for path in files]


def _show_next_steps(
    folder: Path, files: Sequence[Path], todo: Sequence[str], commands: Sequence[str]
) -> None:
    typer.echo("\n  ".join(["Wrote:", *map(str, files)]))
    if todo:
        typer.echo("\n  ".join(["To complete by hand:", *todo]))
    typer.echo("Next:")
    for command in commands:
        words = (_quoted(folder / word) if "." in word else word for word in command.split())
        typer.echo(f"  trucklane {' '.join(words)}")


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
