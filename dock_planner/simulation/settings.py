"""How the simulated boat falls short of the ideal. Values are for a 3 m ship, and are Froude-scaled."""

from pydantic import Field

from dock_planner.control.settings import SensorNoise
from dock_planner.support.documents import Schema


class SimulationSettings(Schema):
    noise: SensorNoise = SensorNoise()
    sensor_delay: float = Field(default=0.0, ge=0, le=10, description="Age of a reading when it arrives (s)")
    dropout: float = Field(default=0.0, ge=0, le=0.9, description="Share of the time that a sensor is silent")
    dropout_time: float = Field(default=0.5, ge=0.1, le=600, description="Mean length of a silence (s)")
    model_error: float = Field(
        default=0.0, ge=0, le=0.9, description="Largest share by which hull and propeller forces are off"
    )
    propeller_rate: float = Field(
        default=1000.0, ge=0.1, le=10000, description="Fastest change of the propeller's speed (rps/s)"
    )
    solve_time: float = Field(default=0.3, ge=0, le=600, description="Simulated time that a solve takes (s)")
    measure_solves: bool = Field(
        default=False, description="Let a solve take its wall time instead; runs then do not repeat"
    )
    time_limit: float = Field(default=600.0, ge=0.1, le=86400, description="Longest run (s)")

    def overridden_by(self, other: "SimulationSettings | None") -> "SimulationSettings":
        """These settings, but for those that `other` was given explicitly."""
        if other is None:
            return self
        given = other.model_dump(exclude_unset=True)
        noise = self.noise.model_copy(update=given.pop("noise", {}))
        return self.model_copy(update={**given, "noise": noise})
