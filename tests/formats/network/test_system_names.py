"""The spellings of a coordinate system's code."""

import pytest

from trucklane.formats.network.coordinates import system_name


@pytest.mark.parametrize("code", [2277, 32617, 102100])
@pytest.mark.parametrize(
    "prefix", ["", "EPSG:", "epsg: ", "urn:ogc:def:crs:EPSG::", "urn:ogc:def:crs:EPSG:6.18:"]
)
def test_a_code_keeps_all_its_digits(prefix, code):
    assert system_name(f"{prefix}{code}") == f"EPSG:{code}"
