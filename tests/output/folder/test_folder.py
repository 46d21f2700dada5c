"""An output folder changes whole or not at all, and never at the cost of a user's file."""

import errno
import itertools
import json
import shutil
import signal
from pathlib import Path

import pytest

from tests.helpers import start_python
from trucklane.errors import InputError
from trucklane.output.folder import check_folder, holding_folder, replacing_folder

OLD = {"links.csv": "old links", "summary.json": "old summary", "figures/old.svg": "old figure"}
NEW = {"links.csv": "new links", "summary.json": "new summary", "tables/new.csv": "new table"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def write(folder, files, kind="run", **options):
    with replacing_folder(folder, kind, **options) as staging:
        put(staging, files)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".trucklane" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in files}


def bookkeeping(folder):
    return {path.name for path in (folder / ".trucklane").iterdir()} - {"lock"}


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "out", OLD)
    return tmp_path / "out"


def test_old_results_go_and_the_users_files_stay(folder):
    put(folder, {"notes.txt": "mine", "tables/mine.csv": "mine"})
    write(folder, NEW)
    assert contents(folder) == NEW | {"notes.txt": "mine", "tables/mine.csv": "mine"}
    assert not (folder / "figures").exists()
    assert bookkeeping(folder) == {"files.json"}


def test_keeping_others_replaces_only_the_files_named_and_remembers_the_rest(folder):
    write(folder, {"links.csv": "redrawn"}, keep_others=True)
    assert contents(folder) == OLD | {"links.csv": "redrawn"}
    write(folder, NEW)
    assert contents(folder) == NEW


def test_a_copied_folder_can_be_written_again(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy", copy_function=shutil.copyfile)
    write(copy, NEW)
    assert contents(copy) == NEW


@pytest.mark.parametrize(
    ("mine", "reason"),
    [
        ({"tables/new.csv": "mine"}, "no record of writing"),
        ({"tables": "a file where a folder would go"}, "no record of writing"),
        ({"tables/new.csv/inner.txt": "a folder where a file would go"}, "no record of writing"),
        ({"links.csv": "OLD LINKS"}, "has been changed"),
    ],
)
def test_a_users_file_in_the_way_is_refused_early_and_late(folder, mine, reason):
    put(folder, mine)
    with pytest.raises(InputError, match=reason):
        check_folder(folder, "run", NEW)
    assert contents(folder) == OLD | mine

    with pytest.raises(InputError, match=f"(?s){reason}.*new-results-1"):
        write(folder, NEW)
    assert contents(folder) == OLD | mine | {f"new-results-1/{name}": text for name, text in NEW.items()}


def test_an_edited_result_is_not_cleared_away(folder):
    put(folder, {"figures/old.svg": "retouched"})
    write(folder, NEW)
    assert contents(folder) == NEW | {"figures/old.svg": "retouched"}


def test_a_result_that_has_become_an_input_is_not_replaced(folder):
    with pytest.raises(InputError, match="one of the inputs"):
        check_folder(folder, "run", NEW, inputs=[folder / "links.csv"])


def test_another_commands_results_are_not_replaced(folder):
    with pytest.raises(InputError, match="results of `trucklane run`"):
        check_folder(folder, "diff", NEW)


@pytest.mark.parametrize("below", ["", "deeper"])
def test_a_file_cannot_be_the_folder(folder, below):
    for attempt in (check_folder, lambda path, kind, files: write(path, files)):
        with pytest.raises(InputError, match="a file stands where a folder is needed"):
            attempt(folder / "links.csv" / below, "run", NEW)
    assert contents(folder) == OLD


def test_checking_creates_nothing(tmp_path):
    check_folder(tmp_path / "runs" / "base", "run", NEW)
    assert not list(tmp_path.iterdir())


def test_a_list_of_files_cannot_reach_outside_its_folder(folder, tmp_path):
    shutil.copyfile(folder / "links.csv", tmp_path / "outside.csv")
    path = folder / ".trucklane" / "files.json"
    manifest = json.loads(path.read_bytes())
    for name in ("../outside.csv", str(tmp_path / "outside.csv")):
        manifest["files"][name] = manifest["files"]["links.csv"]
    path.write_text(json.dumps(manifest), encoding="utf-8")
    write(folder, NEW)
    assert (tmp_path / "outside.csv").exists()


@pytest.mark.parametrize(
    ("failure", "raised", "message"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (OSError(errno.ENOSPC, "No space left on device"), InputError, "the disk is full"),
    ],
)
def test_a_failure_while_writing_changes_nothing(folder, failure, raised, message):
    with pytest.raises(raised, match=message), replacing_folder(folder, "run") as staging:
        put(staging, NEW)
        raise failure
    assert contents(folder) == OLD
    assert bookkeeping(folder) == {"files.json"}


@pytest.mark.parametrize("held", OLD)
def test_a_file_held_open_keeps_both_the_old_results_and_the_new(folder, monkeypatch, held):
    replace = Path.replace

    def as_on_windows(source, target):
        if folder / held in (source, target):
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(source))
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(InputError) as raised:
        patch.setattr(Path, "replace", as_on_windows)
        write(folder, NEW)

    assert all(part in str(raised.value) for part in (str(folder / held), "spreadsheet", "new-results-1"))
    assert contents(folder / "new-results-1") == NEW
    shutil.rmtree(folder / "new-results-1")
    assert contents(folder) == OLD
    write(folder, NEW)
    assert contents(folder) == NEW


def test_ctrl_c_during_the_exchange_waits_for_its_end(folder, monkeypatch):
    replace = Path.replace

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(folder, NEW)
    assert contents(folder) == NEW


WRITER = """
import json, os, sys
from pathlib import Path
from trucklane.output.folder import replacing_folder

folder, files, renames_left, repeats = Path(sys.argv[1]), *map(json.loads, sys.argv[2:])
replace = Path.replace

def die_at_the_chosen_rename(source, target):
    global renames_left
    if renames_left == 0:
        os._exit(9)
    renames_left -= 1
    return replace(source, target)

Path.replace = die_at_the_chosen_rename
for _ in range(repeats):
    with replacing_folder(folder, "run") as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)
"""


def start_writer(folder, files, renames_before_death=-1, repeats=1):
    return start_python("-c", WRITER, folder, json.dumps(files), renames_before_death, repeats)


def test_death_at_any_point_of_the_exchange_is_undone_by_the_next_reader(folder):
    for renames in itertools.count():
        with start_writer(folder, NEW, renames) as writer:
            if writer.wait() == 0:
                break
            assert writer.returncode == 9, writer.stderr.read()
        assert contents(folder) in (OLD, NEW) or "summary.json" not in contents(folder)
        with holding_folder(folder):
            assert contents(folder) == OLD
    assert renames == 8  # three files and their list go out, and as many come in
    assert contents(folder) == NEW
    assert bookkeeping(folder) == {"files.json"}


def test_two_writers_and_a_reader_never_see_a_mixture(folder):
    with start_writer(folder, OLD, repeats=40) as first, start_writer(folder, NEW, repeats=40) as second:
        while first.poll() is None or second.poll() is None:
            with holding_folder(folder):
                assert contents(folder) in (OLD, NEW)
        assert (first.stderr.read(), second.stderr.read()) == ("", "")
    assert contents(folder) in (OLD, NEW)


def test_a_held_folder_can_be_held_again_and_replaced(folder):
    with holding_folder(folder), holding_folder(folder), replacing_folder(folder, "run") as staging:
        (staging / "summary.json").write_text("again", encoding="utf-8")
    assert (folder / "summary.json").read_text(encoding="utf-8") == "again"
