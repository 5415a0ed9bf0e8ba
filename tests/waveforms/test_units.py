import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.waveforms import InputError
from cfolab.waveforms.units import parse_count, parse_decibels, parse_hertz, parse_rate

seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_hertz, "2.4e9", 2.4e9),
        (parse_hertz, "2.4 GHz", 2.4e9),
        (parse_hertz, "2400MHz", 2.4e9),
        (parse_hertz, "915 mhz", 915e6),
        (parse_hertz, "2\u00a0GHz", 2e9),
        (parse_rate, "20 MS/s", 20e6),
        (parse_rate, "30.72 Msps", 30.72e6),
        (parse_rate, "1_000_000", 1e6),
        (parse_decibels, "-10 dB", -10),
        (parse_decibels, "\u221210dB", -10),
        (parse_count, "2e3", 2000),
        (parse_count, "010", 10),
    ],
)
def test_quantities_as_typed(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "value"),
    [
        (parse_hertz, "2,4 GHz"),
        (parse_hertz, "2.4 dB"),
        (parse_hertz, "1e999"),
        (parse_hertz, math.nan),
        (parse_hertz, True),
        (parse_decibels, "10 dBm"),
        (parse_decibels, "10 MHz"),
        (parse_count, 2.5),
        (parse_count, ""),
    ],
)
def test_what_could_be_misread_is_refused(parse, value):
    with pytest.raises(InputError, match="Write"):
        parse(value)


@seeded
@given(st.integers(1, 10**11), st.sampled_from([("Hz", 0), ("kHz", 3), ("MHz", 6), ("GHz", 9)]))
def test_a_frequency_is_the_same_in_every_unit(hertz, unit):
    name, digits = unit
    whole, fraction = divmod(hertz, 10**digits)
    assert parse_hertz(f"{whole}.{fraction:0{digits}d} {name}") == hertz


@seeded
@given(st.text() | st.text("0123456789.eE+-_ kMGHzdBS/s") | st.floats() | st.integers())
def test_anything_gives_a_finite_number_or_a_refusal(value):
    for parse in (parse_hertz, parse_rate, parse_decibels):
        try:
            number = parse(value)
        except InputError:
            continue
        assert math.isfinite(number)
