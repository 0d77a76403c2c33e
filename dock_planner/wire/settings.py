"""How a boat gives its odometry and wind. Offsets are as in the ship file: ahead, then to starboard."""

from typing import Annotated, Literal

from pydantic import Field

from dock_planner.support.documents import Schema

Axes = Literal["enu", "ned"]
WindFormat = Literal["apparent", "true", "mwv", "mwv_sentence", "mavros", "vrx"]
Offset = Annotated[float, Field(ge=-1000, le=1000)]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]


class OdometrySettings(Schema):
    axes: Axes = Field(
        default="enu", description="enu has a forward-left-up body; ned has a forward-right-down body"
    )
    twist_frame: Literal["body", "world"] = Field(default="body", description="The frame of the twist")
    sensor: tuple[Offset, Offset] = Field(
        default=(0.0, 0.0), description="The point measured, ahead and to starboard of midship (m)"
    )
    heading_offset_deg: float = Field(
        default=0.0, ge=-180, le=180, description="The sensor's forward axis, clockwise from the bow (deg)"
    )


class WindSettings(Schema):
    format: WindFormat = Field(default="apparent", description="The form in which the wind arrives")
    axes: Axes = Field(default="enu", description="The axes of an apparent or true wind vector")
    mast: tuple[Offset, Offset] = Field(
        default=(0.0, 0.0), description="The anemometer, ahead and to starboard of midship (m)"
    )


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
    harbour: Placement = Placement()
