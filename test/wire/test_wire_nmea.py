"""Wind sentences as instruments and multiplexers send them."""

import cmath
import math
from functools import reduce
from operator import xor
from types import SimpleNamespace as Fields

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_wire_sensors import decoder

KNOT = 1852 / 3600


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def read(*texts, period=0.5):
    sensors = decoder(wind={"format": "MWV"})
    return [sensors.wind(Fields(data=text), period * at) for at, text in enumerate(texts)], sensors.dropped


PLAIN = sentence("WIMWV,330.0,R,2.0,M,A")
TRUE = sentence("WIMWV,300.0,T,1.5,M,A")


@pytest.mark.parametrize(
    ("text", "form", "speed", "degrees"),
    [
        (sentence("WIMWV,-30.0,R,2.0,M,A"), "apparent", 2, -30),
        ("\\s:mast,c:1700000000*4F\\" + PLAIN, "apparent", 2, -30),
        ("2024-05-01T10:00:00 " + PLAIN, "apparent", 2, -30),
        (PLAIN[1:], "apparent", 2, -30),
        (PLAIN.lower().replace("wimwv", "WIMWV").partition("*")[0], "apparent", 2, -30),
        (sentence("GPHDT,274.07,T") + PLAIN + sentence("WIXDR,C,20.1,C,AIR"), "apparent", 2, -30),
        (sentence("WIMWV,10,R,9,M,A").strip() + PLAIN, "apparent", 2, -30),
        (PLAIN + TRUE, "apparent", 2, -30),
        (sentence("WIMWV,330.0,R,2.0,M"), "apparent", 2, -30),
        (sentence("WIMWV,330.0,R,2.0,M,"), "apparent", 2, -30),
        (sentence("WIMWV,,R,0.04,M,A"), "apparent", 0, 0),
        (sentence("IIVWR,30.0,L,3.9,N,2.0,M,7.2,K"), "apparent", 2, -30),
        (sentence("IIVWR,148.,R,02.4,N,,,,"), "apparent", 2.4 * KNOT, 148),
        (sentence("IIVWR,180,,,,,,36,K"), "apparent", 10, 180),
        (sentence("IIVWR,,,0.0,N,0.0,M,0.0,K"), "apparent", 0, 0),
        (sentence("IIVWT,30.0,L,3.9,N,2.0,M,7.2,K"), "from the bow", 2, -30),
        (sentence("WIMWD,225.0,T,221.5,M,3.9,N,2.0,M"), "from north", 2, 225),
        (sentence("WIMWD,225.0,T,,M,4.0,N,,M"), "from north", 4 * KNOT, 225),
        (sentence("WIMDA,30.0,I,1.016,B,20.1,C,,,,,,,225.0,T,221.5,M,3.9,N,2.0,M"), "from north", 2, 225),
    ],
)
def test_a_wind_is_read(text, form, speed, degrees):
    (reading,), dropped = read(text)
    assert complex(*reading.vector) == pytest.approx(cmath.rect(speed, math.radians(degrees)))
    assert (reading.apparent, reading.in_body) == (form == "apparent", form == "from the bow")
    assert not dropped


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("WIMWD,,T,221.5,M,3.9,N,2.0,M", "MWD with only a magnetic direction"),
        ("IIVWR,30.0,,3.9,N,2.0,M,7.2,K", "VWR with blank or malformed fields"),
        ("IIVWR,30.0,L,3", "VWR with blank or malformed fields"),
        ("WIMWV,,R,0.0,M,V", "MWV flagged invalid"),
        ("WIMDA,30.0,I,1.016,B,20.1,C,,,,,,,,,,,,,,", None),
    ],
)
def test_what_tells_no_wind_is_not_read(body, cause):
    assert read(sentence(body)) == ([None], {cause: 1} if cause else {})


@pytest.mark.parametrize("end", ["\0", "\x03", "\x1a", "\x7f", "\0\0junk"])
def test_a_sentence_with_no_checksum_ends_at_any_control_character(end):
    (reading,), dropped = read(f"\x02$WIMWV,330.0,R,2.0,M,A{end}")
    assert (reading.vector[1], dropped) == (pytest.approx(-1), {})


def test_a_spoilt_sentence_does_not_spoil_its_neighbour():
    (reading,), dropped = read(PLAIN + PLAIN.replace("330", "130"))
    assert reading.vector[1] == pytest.approx(-1)
    assert dropped == {"MWV with a bad checksum": 1}


def test_what_an_instrument_works_out_counts_only_while_what_it_measures_is_not_heard():
    readings, _ = read(PLAIN, TRUE, PLAIN, TRUE, TRUE, TRUE, TRUE, period=1.0)
    assert [each and each.apparent for each in readings] == [True, None, True, None, None, False, False]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.sampled_from(["MWV", "VWR", "VWT", "MWD", "MDA"]),
    st.lists(
        st.sampled_from(["", "R", "T", "L", "M", "N", "A", "0", "12.5", "-1", "inf", "nan", "1e999", "é*"])
    ),
)
def test_no_fields_raise_or_give_a_wind_that_is_not_finite(name, fields):
    (reading,), _ = read(f"$WI{name},{','.join(fields)}")
    assert reading is None or math.isfinite(math.hypot(*reading.vector))
