"""ArduPilot's own logs, written here in the layouts that its source gives."""

import math
import struct
from pathlib import Path

import numpy as np
import pyproj
import pytest
from click.testing import CliRunner
from pymavlink.dialects.v10 import ardupilotmega as mavlink_1
from pymavlink.dialects.v20 import ardupilotmega as mavlink_2
from sailing import ordered

from dock_planner.cli.main import command
from dock_planner.logs.log import open_log
from dock_planner.ship.ship_file import load_ship
from dock_planner.support.errors import InputError
from dock_planner.wire.settings import OdometrySettings, WireSettings

OTTER, DATUM, BOOT = load_ship("otter"), (60.0, 10.0), 50.0
SETTINGS = WireSettings(odometry=OdometrySettings(datum=DATUM))
PARAMETERS = {"SERVO1_FUNCTION": 74, "SERVO3_FUNCTION": 73, "SERVO1_REVERSED": 1, "SERVO3_REVERSED": 0}
PARAMETERS |= {
    f"SERVO{n}_{end}": pulse for n in (1, 3) for end, pulse in (("MIN", 1100), ("TRIM", 1500), ("MAX", 1900))
}
RECORDS = {  # the format's letters, the same for struct, and the columns
    "PARM": ("QNff", "Q16sff", "TimeUS,Name,Value,Default"),
    "ATT": ("QffffffB", "QffffffB", "TimeUS,DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw,AEKF"),
    "POS": ("QLLfff", "Qiifff", "TimeUS,Lat,Lng,Alt,RelHomeAlt,RelOriginAlt"),
    "IMU": ("QBfff", "QBfff", "TimeUS,I,GyrX,GyrY,GyrZ"),
    "XKF1": ("QBfff", "QBfff", "TimeUS,C,VN,VE,VD"),
    "GPS": ("QBB", "QBB", "TimeUS,I,Status"),
    "GPA": ("QBCC", "QBHH", "TimeUS,I,VDop,HAcc"),
    "RCOU": ("QHHH", "QHHH", "TimeUS,C1,C2,C3"),
    "WIND": ("Qff", "Qff", "TimeUS,DrApp,SpdApp"),
    "ARM": ("QB", "QB", "TimeUS,ArmState"),
    "BAT": ("Qf", "Qf", "TimeUS,Volt"),
}


@pytest.fixture(scope="module")
def track():
    return ordered(OTTER, seed=0, seconds=40)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(track):
    """As Rover has them. The track begins 15 m north and east of the datum."""
    for time, state, orders, felt in zip(
        track.times, track.states, track.orders, track.apparent, strict=True
    ):
        north, u, east, v, heading, rate = state + np.array([15, 0, 15, 0, 0, 0])
        bearing, distance = math.degrees(math.atan2(east, north)), math.hypot(north, east)
        longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(*DATUM[::-1], bearing, distance)
        velocity = (u + 1j * v) * np.exp(1j * heading)
        yield (
            round(1e6 * (BOOT + time)),
            (round(1e7 * latitude), round(1e7 * longitude)),
            (velocity.real, velocity.imag, 0),
            (heading, rate),
            (round(1500 - 400 * orders[1]), 0, round(1500 + 400 * orders[0])),
            (math.degrees(math.atan2(felt[1], felt[0])), math.hypot(*felt)),
        )


def dataflash(track, disarmed_after=math.inf):
    data = bytearray()

    def write(name, *values):
        data.extend(struct.pack(f"<3B{RECORDS[name][1]}", 0xA3, 0x95, list(RECORDS).index(name), *values))

    for kind, (name, (letters, layout, columns)) in enumerate(RECORDS.items()):
        texts = (each.encode() for each in (name, letters, columns))
        data.extend(
            struct.pack("<5B4s16s64s", 0xA3, 0x95, 0x80, kind, 3 + struct.calcsize(f"<{layout}"), *texts)
        )
    for name, value in PARAMETERS.items():
        write("PARM", 0, name.encode(), value, 0)
    for time, place, velocity, (heading, rate), pulses, wind in rows(track):
        write("ARM", time, time / 1e6 - BOOT < disarmed_after)
        write("BAT", time, 16)
        for instance in (0, 1):  # the second of each is wrong
            write("GPS", time, instance, 1 if instance else 6)
            write("GPA", time, instance, 100, 2)
            write("IMU", time, instance, 0, 0, rate + instance)
            write("XKF1", time, instance, *np.add(velocity, instance))
        write("ATT", time, 0, 0, 0, 0, 0, math.degrees(heading) % 360, 3)
        write("POS", time, *place, 0, 0, 0)
        write("RCOU", time, *pulses)
        write("WIND", time, *wind)
    return bytes(data)


def telemetry(track, parameters=PARAMETERS, dialect=mavlink_2, system=1):
    data = bytearray()

    class File:
        def write(self, packet):
            data.extend(struct.pack(">Q", 1_800_000_000_000_000 + 253 * len(data)) + packet)

    mav, station = dialect.MAVLink(File(), system, 1), dialect.MAVLink(File(), 255, 190)
    for time, place, velocity, (heading, rate), pulses, wind in rows(track):
        station.heartbeat_send(6, 8, 0, 0, 0)
        mav.heartbeat_send(11, 3, 129, 0, 4)
        mav.gps_raw_int_send(time, 6, *place, *[0] * 6)
        mav.attitude_send(time // 1000, 0, 0, math.remainder(heading, math.tau), 0, 0, rate)
        mav.global_position_int_send(time // 1000, *place, 0, 0, *(int(100 * each) for each in velocity), 0)
        mav.servo_output_raw_send(time, 0, *pulses, *[0] * 5)
        mav.named_value_float_send(time // 1000, b"AppWndSpd", wind[1])
        mav.named_value_float_send(time // 1000, b"AppWndDir", wind[0])
    for name, value in parameters.items():
        mav.param_value_send(name.encode(), value, 9, 0, 0)
    return bytes(data)


def read(name, data, ship=OTTER, settings=SETTINGS):
    Path(name).write_bytes(data)
    with open_log(Path(name), settings, ship=ship) as log:
        return log.history()


WRITERS = {"00000007.BIN": dataflash, "day.tlog": telemetry}


@pytest.mark.parametrize(
    ("name", "write"), [*WRITERS.items(), ("old.TLOG", lambda track: telemetry(track, dialect=mavlink_1))]
)
def test_the_motion_the_orders_and_the_wind_come_back(track, name, write):
    found = read(name, write(track)).track
    assert found.losses == ()
    assert found.times == pytest.approx(BOOT + track.times)
    assert found.states == pytest.approx(track.states + np.array([15, 0, 15, 0, 0, 0]), abs=0.015)
    assert found.orders == pytest.approx(track.orders, abs=0.002)
    assert found.wind == pytest.approx(track.wind, abs=0.02)


@pytest.mark.parametrize("name", WRITERS)
def test_damage_is_passed_over_and_stated(track, name):
    data = WRITERS[name](track)
    noise, middle = np.random.default_rng(0).bytes(3000), len(data) // 2
    found = read(name, data[:middle] + noise + data[middle + 3000 :] + data[:13]).track
    assert "cut off or damaged" in found.losses[0]
    assert len(track.times) - 20 < len(found.times) < len(track.times)
    assert found.states[:, 0] == pytest.approx(
        np.interp(found.times - BOOT, track.times, track.states[:, 0]) + 15, abs=0.015
    )


def test_a_disarmed_boat_is_left_out_of_a_fit(track):
    assert read("a.bin", dataflash(track, disarmed_after=10)).steered().duration == pytest.approx(11, abs=0.2)


def test_with_no_datum_the_first_position_is_the_origin(track):
    found = read("a.bin", dataflash(track), settings=WireSettings()).track
    assert found.states[:, 0] == pytest.approx(track.states[:, 0], abs=0.02)
    assert "no odometry.datum" in found.losses[0]


@pytest.mark.parametrize("line", ["{},{}\r\n", "{:16} {:f}\n", "1\t1\t{}\t{}\t4\n"])
def test_a_telemetry_log_without_parameters_takes_any_ground_stations_file(track, line):
    data = telemetry(track.rows(slice(30)), parameters={})
    with pytest.raises(InputError, match=r"save ArduPilot's beside it, as day\.param"):
        read("day.tlog", data)
    Path("day.param").write_text("# Saved\n" + "".join(line.format(*each) for each in PARAMETERS.items()))
    assert read("day.tlog", data).track.orders == pytest.approx(track.orders[:30], abs=0.002)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("data", [b"", b"time,north\n", np.random.default_rng(1).bytes(20_000)], ids=len)
def test_what_is_no_log_is_refused(name, data):
    with pytest.raises(InputError, match=f"{name}: (cannot be read|holds no position)"):
        read(name, data)


def test_another_ship_and_a_second_vehicle_are_refused(track):
    short = track.rows(slice(10))
    with pytest.raises(InputError, match="26, for rudder; name the ship"):
        read("a.bin", dataflash(short), load_ship("esso_osaka_3m"))
    with pytest.raises(InputError, match="several flight controllers"):
        read("a.tlog", telemetry(short) + telemetry(short, system=2))


def test_the_commands_read_them(track):
    Path("a.BIN").write_bytes(dataflash(track))
    Path("a.tlog").write_bytes(telemetry(track.rows(slice(20))))
    Path("boat.yaml").write_text("/**: {ros__parameters: {scenario: otter, odometry: {datum: [60, 10]}}}")

    def run(line):
        result = CliRunner().invoke(command, f"{line} --params boat.yaml", catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    run("report a.BIN")
    assert "starboard" in Path("a.html").read_text()
    assert "1 with a plan" in run("replay a.tlog")
    run("identify a.BIN --out fitted.yaml")
    assert load_ship("fitted.yaml").thrusters["port"].ahead == pytest.approx(119.7, rel=0.1)
