"""How a boat gives its readings and takes its orders. Offsets are ahead, then to starboard."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator, model_validator

from dock_planner.support.documents import ANY_CASE, Schema
from dock_planner.support.errors import suggestion

TOPIC_NAME = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
RENAMED: tuple[str, ...]
RENAMED = ("odom", "pose", "twist", "fix", "imu", "wind", "wind_speed", "wind_direction", "rc", "rc_state")
RENAMED += ("scan", "points", "detected_dock_pose", "ais")
NO_DATUM = UNPLACED = (0.0, 0.0)
JOY_CHANNELS = 8  # that ArduPilot takes from a Joy


def _require_topic_name(name: str) -> str:
    if name and not TOPIC_NAME.fullmatch(name):
        raise ValueError(f"{name!r} is no topic's name: write letters, digits and _, with / between words")
    return name


Axes = Annotated[Literal["enu", "ned"], ANY_CASE]
OdometryFormat = Annotated[Literal["odom", "pose", "fix_imu", "fix_pose"], ANY_CASE]
WindFormat = Annotated[Literal["apparent", "true", "mwv", "mwv_sentence", "mavros", "vrx", "none"], ANY_CASE]
Topic = Annotated[str, AfterValidator(_require_topic_name), Field(json_schema_extra={"default": ""})]
Offset = Annotated[float, Field(ge=-1000, le=1000)]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]
Degrees = Annotated[float, Field(ge=-180, le=180)]
Turn = Annotated[float, Field(ge=-360, le=360)]
Deviation = Annotated[float, Field(ge=0, le=100)]
Pulse = Annotated[float, Field(ge=400, le=2600)]
Gain = Annotated[float, Field(ge=-1e6, le=1e6, json_schema_extra={"default": 1.0})]


class OdometrySettings(Schema):
    format: OdometryFormat = Field(default="odom", description="The messages in which the odometry arrives")
    axes: Axes = Field(
        default="enu", description="enu has a forward-left-up body; ned has a forward-right-down body"
    )
    twist_frame: Annotated[Literal["body", "world", "none"], ANY_CASE] = Field(
        default="body", description="The frame of the twist; none leaves it out"
    )
    sensor: tuple[Offset, Offset] = Field(
        default=(0.0, 0.0),
        description="The point measured, ahead and to starboard of midship (m); a fix needs it",
    )
    sensor_height: Offset = Field(
        default=0.0, description="That point's height above the waterline, which roll and pitch swing (m)"
    )
    heading_offset_deg: Degrees = Field(
        default=0.0, description="The sensor's forward axis, clockwise from the bow (deg)"
    )
    datum: tuple[Degrees, Degrees] = Field(
        default=NO_DATUM, description="For a fix or UTM: latitude and longitude of the origin (deg)"
    )
    receiver: str = Field(
        default="", description="Which `frame_id` to take, if several share the position's topic"
    )
    fix_error: tuple[Deviation, Deviation, Deviation] = Field(
        default=(2.5, 1.0, 1.0), description="Of a plain, SBAS and GBAS fix that declares no covariance (m)"
    )

    @model_validator(mode="after")
    def _has_its_datum(self) -> "OdometrySettings":
        if self.format.startswith("fix") and self.datum == NO_DATUM:
            raise ValueError("a fix needs `datum`: [latitude, longitude] of the harbour file's origin")
        if abs(self.datum[0]) > 90:
            raise ValueError("`datum` has the latitude first, which is at most 90")
        return self


class WindSettings(Schema):
    format: WindFormat = Field(default="apparent", description="The form in which the wind arrives")
    axes: Axes = Field(default="enu", description="The axes of an apparent or true wind vector")
    mast: tuple[Offset, Offset] = Field(
        default=(0.0, 0.0), description="The anemometer, ahead and to starboard of midship (m)"
    )


class Mounting(Schema):
    """The sensor's forward-left-up axes are turned by the yaw, then the pitch, then the roll."""

    place: tuple[Offset, Offset] = Field(
        default=(0.0, 0.0), description="The sensor, ahead and to starboard of midship (m)"
    )
    height: float = Field(
        default=0.0, ge=0, le=1000, description="Its height above the waterline (m); 0 is not known"
    )
    yaw_deg: Turn = Field(default=0.0, description="Its forward axis, clockwise from the bow (deg)")
    pitch_deg: Degrees = Field(default=0.0, description="Its tilt downwards (deg)")
    roll_deg: Degrees = Field(default=0.0, description="Its right side down (deg); 180 is upside down")


class LidarSettings(Mounting):
    heights: tuple[Offset, Offset] = Field(
        default=(0.1, 1000.0), description="Returns count between these heights above the water (m)"
    )
    enabled: bool = Field(default=True, description="False leaves the topic unheard")

    @model_validator(mode="after")
    def _sees_its_band(self) -> "LidarSettings":
        lowest, highest = self.heights
        if not lowest < highest:
            raise ValueError("`heights` has the lowest first, and then a higher one")
        if not self.height and self.heights != LidarSettings.model_fields["heights"].default:
            raise ValueError("`heights` need the sensor's own `height` above the waterline")
        if 0 < self.height <= lowest:
            raise ValueError(f"`heights` begin at {lowest:g} m, which must be below the sensor's `height`")
        return self


class CameraSettings(Mounting):
    axes: Annotated[Literal["optical", "body"], ANY_CASE] = Field(
        default="optical",
        description="optical: right-down-forward, z through the marker; body: forward-left-up, x through it",
    )


class MarkerSettings(Schema):
    place: tuple[Offset, Offset] = Field(
        default=UNPLACED,
        description="The marker, ahead and to starboard of the berthed midship (m); a detector needs it",
    )
    yaw_deg: Turn = Field(
        default=0.0, description="The way to look squarely at it, clockwise from the berthed bow (deg)"
    )
    noise: tuple[Deviation, Deviation] = Field(
        default=(0.02, 0.02), description="Noise on its position (m), and more for each metre of range"
    )
    noise_deg: tuple[Deviation, Deviation] = Field(
        default=(1.0, 0.5), description="Noise on its heading (deg), and more for each metre of range"
    )


class AisSettings(Schema):
    format: Annotated[Literal["string", "sentence"], ANY_CASE] = Field(
        default="string", description="The message in which AIS sentences arrive"
    )
    mmsi: int = Field(default=0, ge=0, le=999_999_999, description="Our own, whose reports are left out")


class Placement(Schema):
    origin: tuple[Coordinate, Coordinate] = Field(
        default=(0.0, 0.0), description="The harbour's origin, north and east in the odometry's frame (m)"
    )
    rotation_deg: float = Field(
        default=0.0, ge=-360, le=360, description="The harbour's north, clockwise from the odometry's (deg)"
    )


class WireSettings(Schema):
    odometry: OdometrySettings = OdometrySettings()
    wind: WindSettings = WindSettings()
    scan: LidarSettings = LidarSettings()
    points: LidarSettings = LidarSettings()
    camera: CameraSettings = CameraSettings()
    marker: MarkerSettings = MarkerSettings()
    ais: AisSettings = AisSettings()
    harbour: Placement = Placement()
    topics: dict[str, Topic] = Field(default_factory=dict, description="The boat's own name for that topic")

    @field_validator("topics")
    @classmethod
    def _are_ours(cls, topics: dict[str, str]) -> dict[str, str]:
        for name in topics:
            if name not in RENAMED:
                raise ValueError(f"no topic {name!r} can be named here; {suggestion(name, RENAMED)}")
        return topics

    def lidar(self, topic: str) -> LidarSettings:
        """Of a key in `LIDAR_TOPICS`."""
        return self.scan if topic == "scan" else self.points

    def with_wind_format(self, form: WindFormat) -> "WireSettings":
        return self.model_copy(update={"wind": self.wind.model_copy(update={"format": form})})


class Output(Schema):
    topic: Topic = Field(default="", description="The driver's topic, in place of `actuators/NAME`")
    type: Annotated[Literal["float64", "float32", "int32", "int16", "uint16"], ANY_CASE] = Field(
        default="float64", description="Its type in `std_msgs`"
    )
    unit: Annotated[Literal["own", "throttle", "pulse", "newtons"], ANY_CASE] = Field(
        default="own", description="What the driver takes"
    )
    pulse: tuple[Pulse, Pulse, Pulse] = Field(
        default=(1100.0, 1500.0, 1900.0),
        description="Widths at the negative limit, zero and the positive (µs)",
    )
    channel: int = Field(default=0, ge=0, le=16, description="Its channel in `rc`, from 1; 0 is none")

    @model_validator(mode="after")
    def _pulses_make_sense(self) -> "Output":
        first, neutral, last = self.pulse
        if first == last or not min(first, last) <= neutral <= max(first, last):
            raise ValueError("`pulse` has two different ends, with the neutral between them")
        if self.unit != "pulse" and (self.channel or "pulse" in self.model_fields_set):
            raise ValueError("`pulse` and `channel` need `unit: pulse`")
        return self


class LinkSettings(Schema):
    mavlink: str = Field(
        default="",
        description="The connection to ArduPilot, such as `/dev/ttyACM0` or `udpin:127.0.0.1:14550`",
    )


class OutputSettings(LinkSettings):
    gains: dict[str, Gain] = Field(
        default_factory=dict, description="Factor from that actuator's unit to that of `actuators/NAME`"
    )
    outputs: dict[str, Output] = Field(default_factory=dict)
    rc_format: Annotated[Literal["none", "mavros", "joy"], ANY_CASE] = Field(
        default="none", description="The form in which pulses also go to a flight controller, on `rc`"
    )

    @model_validator(mode="after")
    def _outputs_are_apart(self) -> "OutputSettings":
        for key in ("topic", "channel"):
            given = [value for output in self.outputs.values() if (value := getattr(output, key))]
            if twice := next((value for value in given if given.count(value) > 1), None):
                raise ValueError(f"outputs: two actuators have the {key} {twice}")
        if self.mavlink and (self.outputs or self.rc_format != "none" or {*self.gains.values()} - {1.0}):
            raise ValueError(
                "with `mavlink`, leave out `outputs`, `rc_format` and `gains`, and set ArduPilot's SERVOn_*"
            )
        highest = max((output.channel for output in self.outputs.values()), default=0)
        if (self.rc_format == "none") != (highest == 0):
            raise ValueError("`rc_format` and `outputs.NAME.channel` go together")
        if self.rc_format == "joy" and highest > JOY_CHANNELS:
            raise ValueError(f"outputs: a Joy carries channels 1 to {JOY_CHANNELS}, not {highest}")
        return self
