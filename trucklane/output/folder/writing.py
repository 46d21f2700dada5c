"""Locks an output folder, stages its new files, and refuses to touch what is the user's."""

import errno
import itertools
import os
import shutil
import threading
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from weakref import WeakValueDictionary

from trucklane.errors import InputError, Mistake
from trucklane.output.folder.manifest import (
    BOOKKEEPING,
    MANIFEST,
    Manifest,
    checksum,
    file_names,
    is_unchanged,
    read_manifest,
)
from trucklane.output.folder.swap import NEW, discard_leftovers, swap, undo_swap

_ANOTHER_FOLDER = "choose another folder with --out."
# Only the object that holds a lock can take it again. Before filelock 3.15, is_singleton resets it.
_LOCKS: WeakValueDictionary[tuple[int, Path], AbstractContextManager[object]] = WeakValueDictionary()


@contextmanager
def replacing_folder(
    folder: Path, kind: str, *, inputs: Iterable[str | Path] = (), keep_others: bool = False
) -> Iterator[Path]:
    """Yields an empty folder to write in. What it holds on leaving replaces the earlier results in `folder`.

    `kind` names the command whose results these are. `inputs` are never replaced, whoever wrote them. With
    `keep_others`, earlier results stay unless a new file has their name.
    """
    with _explaining_failure(folder), _locked(folder):
        discard_leftovers(folder)
        staging = folder / NEW
        staging.mkdir()
        try:
            yield staging
            _publish(folder, kind, inputs, keep_others)
        finally:
            discard_leftovers(folder)


def check_folder(folder: Path, kind: str, names: Iterable[str], *, inputs: Iterable[str | Path] = ()) -> None:
    """Raises before a long computation what `replacing_folder` would raise after it for these file names."""
    with _explaining_failure(folder), holding_folder(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        probe = nearest / f"{BOOKKEEPING}{os.urandom(8).hex()}"
        probe.mkdir()  # the only sure test of permission; on Windows, tempfile would retry almost for ever
        probe.rmdir()
        manifest = read_manifest(folder)
        if mistakes := _obstacles(folder, kind, names, manifest, _replaceable(folder, manifest, inputs)):
            raise InputError(*mistakes)


@contextmanager
def holding_folder(folder: Path) -> Iterator[None]:
    """Keeps other processes from replacing the folder's results meanwhile. May be nested."""
    with ExitStack() as stack:
        if (folder / BOOKKEEPING).is_dir():
            with suppress(OSError):  # a read-only folder can still be read
                stack.enter_context(_locked(folder))
        yield


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock

    (folder / BOOKKEEPING).mkdir(parents=True, exist_ok=True)
    path = folder.resolve() / BOOKKEEPING / "lock"
    with _LOCKS.setdefault((threading.get_ident(), path), FileLock(path)):
        undo_swap(folder)
        yield


def _publish(folder: Path, kind: str, inputs: Iterable[str | Path], keep_others: bool) -> None:
    """Swaps the staged files in, or sets them aside and raises if that would lose a file of the user's."""
    written = {name: checksum(folder / NEW / name) for name in file_names(folder / NEW)}
    manifest = read_manifest(folder)
    replaceable = _replaceable(folder, manifest, inputs)
    kept = manifest.files if keep_others else {}
    Manifest(kind, kept | written).write(folder / NEW)
    mistakes = _obstacles(folder, kind, written, manifest, replaceable)
    if not mistakes:
        outgoing = [name for name in replaceable if name in written or not keep_others]
        if (folder / MANIFEST).exists():
            outgoing.append(MANIFEST)
        try:
            swap(folder, outgoing, written | {MANIFEST: checksum(folder / NEW / MANIFEST)})
            return
        except PermissionError as error:
            fix = "If it is open in a spreadsheet or another program, close it."
            mistakes = [Mistake("This file cannot be replaced.", fix, file=str(error.filename))]
    refuge = _set_aside(folder)
    raise InputError(*mistakes, Mistake(f"The folder is as it was. The new results are kept in '{refuge}'."))


def _replaceable(folder: Path, manifest: Manifest, inputs: Iterable[str | Path]) -> list[str]:
    """The files that trucklane wrote, that nobody has changed since, and that are not inputs."""
    needed = {Path(path).resolve() for path in inputs}
    return [
        name
        for name, recorded_checksum in manifest.files.items()
        if is_unchanged(folder / name, recorded_checksum) and (folder / name).resolve() not in needed
    ]


def _obstacles(
    folder: Path, kind: str, names: Iterable[str], manifest: Manifest, replaceable: Collection[str]
) -> list[Mistake]:
    if manifest.kind not in ("", kind) and replaceable:
        message = f"This folder holds the results of `trucklane {manifest.kind}`, which would be lost."
        return [Mistake(message, f"Delete it, or {_ANOTHER_FOLDER}", file=str(folder))]
    mistakes = []
    for name in names:
        path = folder / name
        for parent in Path(name).parents[:-1]:
            if os.path.lexists(folder / parent) and not (folder / parent).is_dir():
                path = folder / parent
        if os.path.lexists(path) and not _is_among(path, folder, replaceable):
            message = f"{_whose(path, manifest.files.get(name))}, so it will not be overwritten."
            mistakes.append(Mistake(message, f"Move or rename it, or {_ANOTHER_FOLDER}", file=str(path)))
    return list(dict.fromkeys(mistakes))


def _is_among(path: Path, folder: Path, names: Collection[str]) -> bool:
    """On Windows and macOS, a name in other letter case is the same file."""
    wanted = path.relative_to(folder).as_posix().casefold()
    return path.exists() and any(name.casefold() == wanted and path.samefile(folder / name) for name in names)


def _whose(path: Path, recorded_checksum: str | None) -> str:
    """Says why the file is not trucklane's to overwrite."""
    if recorded_checksum is None:
        return "trucklane has no record of writing this file"
    if is_unchanged(path, recorded_checksum):
        return "This file is one of the inputs"
    return "This file has been changed since trucklane wrote it"


def _set_aside(folder: Path) -> Path:
    candidates = (folder / f"new-results-{number}" for number in itertools.count(1))
    refuge = next(path for path in candidates if not os.path.lexists(path))
    shutil.move(folder / NEW, refuge)
    return refuge


def _is_under_a_file(folder: Path) -> bool:
    """For this, Windows says only that the path was not found."""
    return any(map(os.path.isfile, (folder, *folder.parents)))


@contextmanager
def _explaining_failure(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            reason, fix = "the disk is full", f"Free some space, or {_ANOTHER_FOLDER}"
        elif isinstance(error, FileExistsError | NotADirectoryError) or _is_under_a_file(folder):
            reason, fix = "a file stands where a folder is needed", f"Rename it, or {_ANOTHER_FOLDER}"
        else:
            reason, fix = (error.strerror or str(error)).lower(), f"Mend that, or {_ANOTHER_FOLDER}"
        message = f"Results cannot be written here: {reason}. Any earlier results are as they were."
        raise InputError(Mistake(message, fix, file=str(folder))) from error
