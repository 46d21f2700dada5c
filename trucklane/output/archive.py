"""Writes arrays into a zip file and reads them back to the last bit, compressing only where that is quick.

Each member is a NumPy file. Most of a run's bytes are origin flows, whose numbers follow the roads: a flow
stays the same from link to link, and most origins list the same links in a row.
"""

import io
import zipfile
import zlib
from collections.abc import Iterable, Mapping

import numpy as np

Arrays = dict[str, np.ndarray]

_SAMPLE_BYTES = 1 << 13  # a smaller array is left as it is
_WORTH_DEFLATING = 0.35  # of a sample's size; zlib is slow on what it cannot shrink
_LONG = 100_000  # entries, from which repeats are dropped and whole numbers narrowed beforehand
# Suffixes of the members that stand for a long array.
_CHANGES, _NARROWED = ".changes", ".int32"


def write_arrays(archive: zipfile.ZipFile, arrays: Mapping[str, np.ndarray]) -> None:
    for name, array in arrays.items():
        for suffix, part in _parts(array).items():
            member = zipfile.ZipInfo(f"{name}{suffix}.npy")
            if _shrinks(part):
                content = io.BytesIO()
                np.lib.format.write_array(content, part, allow_pickle=False)
                archive.writestr(member, content.getbuffer(), zipfile.ZIP_DEFLATED, compresslevel=1)
            else:
                with archive.open(member, "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, part, allow_pickle=False)


def member_names(archive: zipfile.ZipFile) -> list[str]:
    return [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]


def read_arrays(archive: zipfile.ZipFile, members: Iterable[str]) -> Arrays:
    """The arrays that these members stand for."""
    parts = {name: _read_member(archive, f"{name}.npy") for name in members}
    arrays = {}
    for name, part in parts.items():
        if name.endswith(_NARROWED):
            arrays[name.removesuffix(_NARROWED)] = part.astype(np.int32)
        elif name + _CHANGES in parts:
            starts = np.flatnonzero(np.unpackbits(parts[name + _CHANGES]).view(np.bool_))
            arrays[name] = np.repeat(part, np.diff(starts))
        elif not name.endswith(_CHANGES):
            arrays[name] = part
    return arrays


def _parts(array: np.ndarray) -> Arrays:
    """What is written for an array, by the suffix of its name."""
    if array.ndim != 1 or len(array) < _LONG:
        return {"": array}
    if array.dtype == np.int32 and array.min() >= 0 and array.max() < 1 << 16:
        return {_NARROWED: array.astype(np.uint16)}
    if array.dtype == np.float64:
        bits, changes = array.view(np.uint64), np.ones(len(array) + 1, np.bool_)  # the last marks the end
        np.not_equal(bits[1:], bits[:-1], out=changes[1:-1])
        starts = np.flatnonzero(changes[:-1])
        if 4 * len(starts) < 3 * len(array):
            return {"": array[starts], _CHANGES: np.packbits(changes)}
    return {"": array}


def _shrinks(array: np.ndarray) -> bool:
    if array.nbytes < _SAMPLE_BYTES:
        return False
    if array.dtype == np.uint16:  # their repeats lie further apart than a sample reaches
        return True
    middle, count = array.size // 2, _SAMPLE_BYTES // array.itemsize // 2
    sample = array.flat[middle - count : middle + count].tobytes()
    return len(zlib.compress(sample, 1)) < _WORTH_DEFLATING * len(sample)


def _read_member(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(name) as member:
        array: np.ndarray = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # only reading to the end tests the checksum
            raise ValueError(f"{name} is longer than its header says")
    return array
