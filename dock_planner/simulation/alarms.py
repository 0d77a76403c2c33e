"""Which of the faults that a pilot names are true by the user's own settings, with nothing injected."""

from dock_planner.control.signals import Fault, Trouble
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.settings import SimulationSettings


def is_as_set_up(fault: Fault, scenario: Scenario) -> bool:
    """An error explains an alarm only if it was set above a real boat's, which is to raise none."""
    if fault.trouble is Trouble.IMPRECISE:  # it repeats what the sensor declares, or the autopilot was told
        return True
    scale = scenario.ship.scale
    boat, sound = (
        scenario.simulation.spelled_out(scale),
        SimulationSettings(real_boat=True).spelled_out(scale),
    )
    noise = boat.noise

    def is_larger(*names: str) -> bool:
        return any(getattr(boat, name) > getattr(sound, name) for name in names)

    def is_slower(name: str) -> bool:
        return getattr(boat, name) is not None and getattr(boat, name) < getattr(sound, name)

    if fault.trouble is Trouble.MISTIMED:  # by any delay, since the timeout is the user's too
        return fault.channel != "clock" and boat.sensor_delay > 0
    if fault.trouble is Trouble.STUCK:  # a sensor with no noise does repeat itself
        noises = {
            "odometry": noise.position + noise.heading_deg,
            "position": noise.position,
            "heading": noise.heading_deg,
            "surge": noise.velocity,
            "sway": noise.velocity,
            "yaw_rate": noise.yaw_rate_deg,
            "wind": noise.wind,
        }
        return noises.get(fault.channel) == 0
    return {
        "odometry absent": boat.dropout > 0 or is_slower("odometry_rate"),
        "wind absent": boat.dropout > 0 or not boat.anemometer or is_slower("anemometer_rate"),
        "traffic absent": bool(
            scenario.traffic
        ),  # vessels pass out of `sight`, and are reported at intervals
        "position sliding": is_larger("position_drift"),
        "heading sliding": is_larger("heading_bias_deg"),
        "wind sliding": is_larger("anemometer_gain_error", "anemometer_bias_deg"),
        "wind spiking": noise.wind > sound.noise.wind,
    }.get(fault.name, False)
