"""AIS sentences as traffic. `MOORED` is the usual example, from gpsd's description of the protocol."""

import math
from collections import Counter

import pyais
import pytest

from dock_planner.ship.state import POSITION, PSI, U, V
from dock_planner.wire.ais import AisDecoder
from dock_planner.wire.settings import WireSettings

MOORED = "!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C"  # at 47.582833 N, 122.345833 W, heading 181°
NORTH = 0.001 * 111_412  # m, at 60° N
HULL = {"to_bow": 30, "to_stern": 10, "to_port": 1, "to_starboard": 7}


def decoder(dropped=None, datum=(60, 10), **settings):
    return AisDecoder(
        WireSettings(odometry={"datum": datum}, **settings), Counter() if dropped is None else dropped
    )


def sentences(kind, sentence_type="VDM", **fields):
    usual = {
        "type": kind,
        "mmsi": 257000001,
        "lat": 60.001,
        "lon": 10,
        "speed": 2,
        "course": 90,
        "heading": 90,
    }
    return pyais.encode_dict(usual | fields, talker_id="AI", sentence_type=sentence_type)


def report(kind=1, **fields):
    return "\r\n".join(sentences(kind, **fields))


def test_a_real_sentence_among_others_and_behind_a_tag_block():
    text = f"$WIMWV,90,R,1,M,A\r\n\\s:1,c:1671533231*08\\{MOORED}\r\n"
    (boat,) = decoder(datum=(47.582833, -122.345833)).read(text, 7)
    assert (boat.time, boat.name) == (7, "477553000")
    assert boat.state[[*POSITION, U]] == pytest.approx([0, 0, 0], abs=0.1)
    assert math.degrees(boat.state[PSI]) % 360 == pytest.approx(181)
    assert math.isnan(boat.length)


@pytest.mark.parametrize(("kind", "static"), [(1, 5), (3, 5), (18, 24), (19, 19)])
def test_a_static_report_gives_the_size_and_moves_the_antenna_to_midship(kind, static):
    ais = decoder(harbour={"origin": (100, 0)})
    for part in sentences(static, partno=1, **HULL) + sentences(24, partno=0, shipname="TERN"):
        ais.read(part, 1)
    (boat,) = ais.read(report(kind, course=120, **HULL), 2)
    assert (boat.length, boat.beam) == (40, 8)
    assert boat.state[POSITION] == pytest.approx([NORTH - 100 - 3, 10], abs=0.05)
    assert boat.state[[U, V, PSI]] == pytest.approx([0.891, 0.514, math.pi / 2], abs=0.001)


def test_what_is_not_available_is_not_known():
    ais = decoder()
    ais.read(report(5, **HULL), 1)
    (under_way,) = ais.read(report(heading=511, course=45), 2)
    assert under_way.state[[U, V, PSI]] == pytest.approx([1.029, 0, math.pi / 4], abs=0.001)
    (at_rest,) = ais.read(report(heading=511, speed=0, course=360), 2)
    assert math.isnan(at_rest.state[PSI])
    assert (*at_rest.state[POSITION], at_rest.state[U]) == pytest.approx((NORTH, 0, 0), abs=0.05)
    assert (at_rest.length, at_rest.beam) == (60, 14)
    assert math.isnan(ais.read(report(speed=102.3), 2)[0].state[U])
    assert ais.read(report(lat=91, lon=181), 2) == ais.read(report(lat=61), 2) == ais.read(report(4), 2) == []


def test_a_part_whose_fellow_was_lost_gives_no_size():
    ais, (first, second) = decoder(), sentences(5, **HULL)
    for part, time in ((second, 0), (first, 1), (second, 60)):
        ais.read(part, time)
    assert math.isnan(ais.read(report(), 61)[0].length)


def test_our_own_vessel_is_no_traffic_even_when_it_is_heard_back():
    ais = decoder()
    assert ais.read(report(sentence_type="VDO"), 1) == ais.read(report(), 2) == []
    assert ais.read(report(mmsi=257000002), 2)
    assert decoder(ais={"mmsi": 257000001}).read(report(), 1) == []


@pytest.mark.parametrize(
    ("text", "datum", "cause"),
    [
        (MOORED.replace("KQ", "KR"), (60, 10), "checksum"),
        ("!AIVDM,x,1*00", (60, 10), "malformed"),
        ("!AIVDM,1,1,,B,177KQJ5,0*71", (60, 10), "malformed"),
        (MOORED, (0, 0), "odometry.datum"),
    ],
)
def test_what_cannot_be_used_is_counted(text, datum, cause):
    dropped = Counter()
    assert decoder(dropped, datum).read(text, 1) == []
    assert cause in "".join(dropped)
