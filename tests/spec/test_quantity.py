import math
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sizer.spec import SpecError, format_quantity, parse_quantity

PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "meg": 6, "G": 9}


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.24u", None, 0.24e-6),
        ("2.5mA", "A", 2.5e-3),
        ("0.18 \u00b5m", "m", 0.18e-6),
        ("0.18\u00a0\u03bcm", None, 0.18e-6),
        ("10MHz", "Hz", 1e7),
        ("10MHZ", "Hz", 1e7),
        ("10mHz", "Hz", 1e-2),
        ("10MEG", "Hz", 1e7),
        ("10megHz", None, 1e7),
        ("1M\u2126", None, 1e6),
        ("4.7kOhm", "Ω", 4700),
        ("10f", "F", 1e-14),
        ("10fF", None, 1e-14),
        ("2PF", "F", 2e-12),
        ("1A", None, 1),
        ("5aF", None, 5e-18),
        ("20NS", "s", 2e-8),
        ("1m", None, 1e-3),
        ("1e-3m", "A", 1e-6),
        ("60dB", "dB", 60),
        ("60°", "°", 60),
        ("60º", "°", 60),
        ("60 deg", "°", 60),
        ("\u221240 °C", "°C", -40),
        ("5V/us", "V/s", 5e6),
        ("5 MV/s", "V/s", 5e6),
        ("100um^2", "m²", 1e-10),
        ("0.01 mm²", "m²", 1e-8),
        ("4nV/sqrt(Hz)", None, 4e-9),
        ("0.1%", None, 1e-3),
        ("“2pF”", None, 2e-12),
        ("0,18u", None, 0.18e-6),
        ("0,125", None, 0.125),
        ("1,250E-06", None, 1.25e-6),
        ("1.234,5", None, 1234.5),
        ("1 000 000", None, 1e6),
        (".5", None, 0.5),
        (np.int64(3), "V", 3),
    ],
)
def test_reads_quantities(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("10M", "Hz", '"10m" for milli or "10meg" for mega'),
        ("2MA", None, '"2mA" for milli or "2megA" for mega'),
        ("10mhz", None, '"10megHz"'),
        ("2MV/V", None, "milli in SPICE"),
        ("1F", "F", "femto in SPICE"),
        ("1e-6m", None, "metres"),
        ("1,000", None, "1.000 or 1000"),
        ("1.2.3", None, "one decimal point"),
        ("3V", "Hz", "V does not fit"),
        ("1000V/V", "dB", "Give the value in dB"),
        ("100um", "m²", "does not fit"),
        ("4k7", None, "no known prefix or unit"),
        ("nan", None, "not a number"),
        ("1e999", None, "not a finite"),
        ("1e-999", None, "too small"),
        (math.nan, None, "not a finite"),
        pytest.param(10**400, None, "not a finite", id="huge"),
        (True, None, "not true"),
        ([1], None, "not a list"),
    ],
)
def test_refuses_what_is_wrong_or_ambiguous(text, unit, message):
    with pytest.raises(SpecError, match=message):
        parse_quantity(text, unit)


@given(st.decimals(0, 10**6, places=9), st.sampled_from(sorted(PREFIXES)))
def test_rounds_correctly(number, prefix):
    exact = Fraction(number) * Fraction(10) ** PREFIXES[prefix]
    assert parse_quantity(f"{number:f}{prefix}") == float(exact)


@given(st.text() | st.text("0123456789.,eE+- mMuµFHzV/s^²°%"))
def test_any_text_is_a_finite_number_or_refused(text):
    with suppress(SpecError):
        assert math.isfinite(parse_quantity(text))


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (12.3e6, "Hz", "12.3 MHz"),
        (999_990, "Hz", "1 MHz"),
        (61.2, "°", "61.2°"),
        (0.05, "dB", "0.05 dB"),
        (350e-12, "m²", "350 µm²"),
        (2e-6, "m²", "2 mm²"),
        (12e6, "V/s", "12 V/µs"),
        (-0.05, "V", "-50 mV"),
        (-0.0, "V", "0 V"),
        (0.01, "%", "1%"),
        (1e-5, "", "10µ"),
        (0.5, "", "0.5"),
        (1200, "", "1200"),
        (2e7, "", "20Meg"),
        (math.nan, "V", "n/a"),
        (math.inf, "dB", "∞ dB"),
    ],
)
def test_formats_quantities(value, unit, text):
    assert format_quantity(value, unit) == text


@given(st.floats(-1e5, 1e5), st.sampled_from(["", "Hz", "V", "A", "m²", "V/s", "dB", "°", "s"]))
def test_what_is_shown_reads_back(value, unit):
    if abs(value) > 1e-18:
        assert parse_quantity(format_quantity(value, unit, 17), unit) == value


def test_per_cent_of_another_unit_is_shown_as_it_was_written():
    assert format_quantity(parse_quantity("0.05 %/V"), "%/V") == "0.05 %/V"
    assert format_quantity(0.0005, "%/V") == "0.05 %/V"
