"""Exit codes, and how mistakes and warnings reach the terminal."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import typer

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError

BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130


def explained(command: Callable[..., None]) -> Callable[..., None]:
    """Ends bad input and Ctrl-C with a message and an exit code instead of a traceback."""

    @functools.wraps(command)
    def explaining(*args: Any, **kwargs: Any) -> None:
        try:
            command(*args, **kwargs)
        except InputError as error:
            show_mistakes(error)
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            typer.echo("Interrupted.", err=True)
            raise typer.Exit(INTERRUPTED) from None

    return explaining


def show_mistakes(error: InputError) -> None:
    for mistake in error.mistakes:
        show_labelled("error", "red", str(mistake))


def show_warnings(warnings: Iterable[Diagnostic | str]) -> None:
    for warning in warnings:
        show_labelled("warning", "yellow", str(warning))


def show_labelled(label: str, colour: str, text: str) -> None:
    """One unwrapped line on stderr, so that editors can follow its file and line."""
    typer.echo(f"{typer.style(f'{label}:', fg=colour, bold=True)} {text}", err=True)
