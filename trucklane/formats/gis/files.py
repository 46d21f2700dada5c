"""Finds the files that make up a GIS data set, and puts them where GDAL can open them."""

import hashlib
import os
import re
import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePath, PurePosixPath
from urllib.parse import quote

from trucklane.formats.files.data_file import GZIP_MARK, DataFile, file_error, first_bytes, load, members

SQLITE_MARK = b"SQLite format 3\0"
SHAPE_MARK = b"\0\0\x27\x0a"
PROJECT_DATABASE = "project_database.sqlite"  # of AequilibraE
_CATALOGUE = "a00000001.gdbtable"  # of a file geodatabase
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_BLANK_BYTES = 2  # a .cpg or .prj file may hold only a line end
_CODE_PAGE = re.compile(r"(?:ANSI|OEM|CP|WINDOWS)?[ _-]?(?!8859)(\d{3,5})")
_ISO_PAGES = {"65001": "UTF-8", **{str(28590 + part): f"ISO-8859-{part}" for part in range(1, 16)}}
_DATABASES = (".gpkg", ".sqlite")
_DBF_START = re.compile(rb"(?s)[\x03\x04\x30\x31\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{39}[CDFILMNB]")


def is_gis_folder(path: Path) -> bool:
    return any(os.path.isfile(path / name) for name in (_CATALOGUE, PROJECT_DATABASE))  # noqa: PTH113


def is_gis_file(start: bytes) -> bool:
    return start.startswith((SQLITE_MARK, SHAPE_MARK)) or bool(_DBF_START.match(start))


def is_gis_member(name: str) -> bool:
    return name.lower().endswith((".shp", ".dbf", *_DATABASES, _CATALOGUE)) and "__MACOSX" not in name


def read_only_address(path: PurePath) -> str:
    """SQLite's URI for a database. All separators are escaped, or it would refuse a share's server name."""
    return f"file:{quote(os.fsencode(path), safe='')}?mode=ro"


def staged(file: DataFile, scratch: Path) -> tuple[dict[str, Path], dict[Path, str]]:
    """Each data set by name, with its path for GDAL; and the hashes of the user's files."""
    path = file.path
    if (path / PROJECT_DATABASE).is_file():
        path /= PROJECT_DATABASE
    if path.is_dir():
        parts = [part for part in sorted(path.iterdir()) if part.is_file() and part.suffix != ".lock"]
        return {path.stem: _reachable(path, scratch / "data.gdb")}, _hashes(parts)
    start = first_bytes(path, len(SQLITE_MARK))
    if start == SQLITE_MARK:
        log = _edit_log(path)
        parts = [path, log] if log.is_file() and log.stat().st_size else [path]
        return {path.stem: _reachable(path, scratch / _database_name(first_bytes(path, 100)))}, _hashes(parts)
    if file.content.startswith(b"PK"):
        return dict(_unpacked(file, scratch)), {path: file.sha256}
    if start.startswith(GZIP_MARK) and file.content.startswith(SQLITE_MARK):
        (database := scratch / _database_name(file.content)).write_bytes(file.content)
        return {path.stem: database}, {path: file.sha256}
    parts = [
        part for part in sorted(path.parent.iterdir()) if _part_name(part.name)[0] == _part_name(path.name)[0]
    ]
    by_suffix = {suffix: part for part in parts if (suffix := _part_name(part.name)[1]) in _SHAPEFILE_PARTS}
    if path not in by_suffix.values():
        by_suffix = {".shp" if file.content.startswith(SHAPE_MARK) else ".dbf": path}
    for suffix, part in by_suffix.items():
        (scratch / f"data{suffix}").write_bytes(
            load(part).content if part.stat().st_size > _BLANK_BYTES else b""
        )
    return {path.stem: _shapefile(path, scratch / "data")}, _hashes(list(by_suffix.values()))


def _database_name(start: bytes) -> str:
    """GDAL goes by the suffix, and a GeoPackage has its mark in the header's application id."""
    return "data.gpkg" if start[68:70] == b"GP" else "data.sqlite"


def _part_name(name: str) -> tuple[str, str]:
    """Files from Windows differ in letter case, as roads.shp and ROADS.DBF do."""
    plain = PurePosixPath(name.lower().removesuffix(".gz"))
    return str(plain.with_name(plain.stem)), plain.suffix


def _shapefile(path: Path, stem: Path) -> Path:
    """Checks the parts' marks, as GDAL would open whatever kind of source a file's content describes."""
    shapes, index, table = (stem.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS[:3])
    damaged = table.exists() and not _DBF_START.match(first_bytes(table, 64))
    if damaged or (shapes.exists() and first_bytes(shapes, len(SHAPE_MARK)) != SHAPE_MARK):
        fix = "Copy it again, or export it as a GeoPackage."
        raise file_error(path, "This is no shapefile or DBF table, or it is damaged.", fix)
    if table.exists():
        _name_encoding(table)
    for part in (shapes, index, table) if shapes.exists() or not table.exists() else ():
        if not part.exists():
            message = f"The shapefile lacks its {part.suffix} file."
            raise file_error(path, message, "Keep the .shp, .shx, .dbf and .prj files together.")
    if not shapes.exists():
        return table
    # GDAL would read as far as the parts go, and say nothing.
    rows = int.from_bytes(first_bytes(table, 8)[4:], "little")
    length = 2 * int.from_bytes(first_bytes(shapes, 28)[24:], "big")
    indexed = (index.stat().st_size - 100) // 8  # after the header, an entry for each feature
    if shapes.stat().st_size < length or indexed != rows:
        message = "The shapefile is cut off, or its parts differ in their number of features."
        raise file_error(path, message, "Copy or export all its files again.")
    if (system := stem.with_suffix(".prj")).exists():  # pyogrio fails on an accent that is not UTF-8
        system.write_text(system.read_bytes().decode("utf-8-sig", "replace"), encoding="utf-8")
    return shapes


def _name_encoding(table: Path) -> None:
    """GDAL knows few spellings of a code page, and takes UTF-8 that has no .cpg file for Latin-1."""
    page = table.with_suffix(".cpg")
    stated = page.read_bytes().decode("utf-8-sig", "replace").strip().upper() if page.exists() else ""
    if number := _CODE_PAGE.fullmatch(stated):
        stated = _ISO_PAGES.get(number[1], f"CP{number[1]}")
    elif stated.replace("_", "") == "UTF8":
        stated = "UTF-8"
    elif not stated:
        content = table.read_bytes()
        records = content[int.from_bytes(content[8:10], "little") :]
        if records.isascii() or not _is_utf8(records):
            return
        stated = "UTF-8"
    page.write_text(stated, encoding="utf-8")


def _is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


def _reachable(path: Path, spare: Path) -> Path:
    """pyogrio takes a path for an address, in which these characters have a meaning."""
    if not set("!?#;") & set(str(path.absolute())) and (path.is_file() or path.suffix.lower() == ".gdb"):
        return path.absolute()
    if _edit_log(path).is_file():
        shutil.copyfile(_edit_log(path), _edit_log(spare))
    return Path(shutil.copytree(path, spare) if path.is_dir() else shutil.copyfile(path, spare))


def _edit_log(database: Path) -> Path:
    """Holds the edits that a GIS has saved, for as long as it keeps the database open."""
    return Path(f"{database}-wal")


def _unpacked(file: DataFile, scratch: Path) -> Iterator[tuple[str, Path]]:
    """Members get names of our own, so none can land outside the scratch folder."""
    places: dict[str, Path] = {}
    for member, part in members(file, lambda name: _place(name)[1]).items():
        owner, name = _place(member)
        target = places.setdefault(owner, scratch / str(len(places))) / name
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(part.content)
    # A project's other databases, such as that of transit, have tables of links too.
    projects = [owner for owner in places if PurePosixPath(owner).name == PROJECT_DATABASE]
    top = [owner for owner in projects if owner.count("/") == min(each.count("/") for each in projects)]
    names = Counter(PurePosixPath(owner).name for owner in top or places)
    for owner in top or places:
        place, name = places[owner], PurePosixPath(owner).name
        name = name if names[name] == 1 else owner
        if (place / "data.gdb" / _CATALOGUE).is_file():
            yield name, place / "data.gdb"
        elif (place / "data.gpkg").is_file() and first_bytes(place / "data.gpkg", 16) == SQLITE_MARK:
            database = place / "data.gpkg"
            yield name, database.replace(place / _database_name(first_bytes(database, 100)))
        elif (place / "data.shp").is_file() or (place / "data.dbf").is_file():
            yield name, _shapefile(file.path, place / "data")


def _place(member: str) -> tuple[str, str]:
    """The data set that an archive's member belongs to, if any, and its name there."""
    member = member.replace("\\", "/")
    if "__MACOSX" in member or not re.search(r"\w\.\w+$|\.gdb/\w+$", member.lower()):
        return "", ""
    if inside := re.fullmatch(r"(.*\.gdb)/(\w[\w.]*)", member, re.IGNORECASE):
        return inside[1], f"data.gdb/{inside[2]}"
    owner, suffix = _part_name(member)
    if suffix in _DATABASES:
        return owner + suffix, "data.gpkg"
    return (owner, f"data{suffix}") if suffix in _SHAPEFILE_PARTS else ("", "")


def _hashes(paths: list[Path]) -> dict[Path, str]:
    hashes = {}
    for path in paths:
        with path.open("rb") as stream:
            hashes[path] = hashlib.file_digest(stream, "sha256").hexdigest()
    return hashes
