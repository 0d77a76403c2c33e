"""simulator_node: the simulated world on ROS topics, and the source of /clock."""

import math
import time
from collections.abc import Sequence

from rclpy.qos import QoSProfile

from dock_planner.control import signals
from dock_planner.harbour.traffic import Sighting
from dock_planner.ros.node import LATCHED, DockNode, make
from dock_planner.ros.pacer import PATIENCE, Pacer
from dock_planner.ros.parameters import NODES, Source
from dock_planner.ros.results import result_paths, save_results
from dock_planner.simulation.loop import SEEN_RATE
from dock_planner.simulation.run import Run, Signal
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.sensors import SampleClock
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.voyage import REACHED, Voyage
from dock_planner.simulation.world import World
from dock_planner.support.arrays import INSTANT
from dock_planner.support.errors import InputError
from dock_planner.support.files import claim_outputs, resolve
from dock_planner.wire.decode import Decoder
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import TOPIC_TYPES, Message, seconds

REPEAT = 0.1  # wall seconds after which a held instant is published again, for those who missed it
REMINDER = 15.0  # wall seconds
PROGRESS_EVERY = 200  # steps


class SimulatorNode(DockNode):
    def __init__(self, sources: Sequence[Source], cli_args: list[str] | None = None) -> None:
        super().__init__("simulator_node", sources, cli_args)
        settings = self.settings
        if settings.record and not settings.log_dir:
            raise InputError("record needs a log_dir")
        self._scenario = load_scenario(settings.scenario)
        if "waves" in settings.model_fields_set:
            self._scenario = self._scenario.with_waves(**dict(settings.waves))
        if settings.log_dir:
            results = result_paths(self._scenario, resolve(settings.log_dir), record=settings.record)
            claim_outputs(*results.values())
        boat = SimulationSettings(real_boat=True) if settings.real_boat else None
        self.world = World(self._scenario, boat, record=bool(settings.log_dir))
        solve_wait = 0.0 if self.world.settings.measure_solves else PATIENCE
        self._pacer = Pacer(
            self.world.period,
            settings.speed,
            solve_wait=solve_wait,
            wait_for_goal=settings.wait_for_goal,
            lead_in=settings.lead_in,
        )
        self._encoder = Encoder(make, settings.harbour, frame_id=settings.frame_id)
        decoder = Decoder(settings.harbour, self._scenario.ship.actuators.units_by_name)
        self.signals: list[tuple[float, Signal]] = []  # all that was sent, if there is a log to leave
        self._goal = 0, True  # the last one's id, and whether it was a cancel
        self._began = self._published = time.monotonic()
        self._voyage, self._showing = Voyage(self._scenario.goals()), SampleClock(SEEN_RATE)

        topics = "odom", "wind", "traffic", "points", "detected_dock_pose", "/clock"
        self._publish = {topic: self.advertise(topic) for topic in topics}
        self.subscribe("actuator_command", self.decoding("Command", decoder.command, self._on_command))
        self.subscribe("goal", self.decoding("Goal", decoder.goal, self._on_goal))
        if settings.log_dir:
            self.subscribe("vessel_trajectory", self.decoding("Trajectory", decoder.reference, self._keep))
            self.subscribe("seen", self.decoding("Traffic", decoder.seen, self._on_seen))
            self.subscribe("decision", self.decoding("Decision", decoder.decision, self._keep))
            each_node = QoSProfile(depth=len(NODES), durability=LATCHED.durability)
            self.subscribe("tuning", lambda text: self._keep(signals.TuningRecord(text.data)), each_node)
        self.subscribe("pilot_status", self.decoding("PilotStatus", decoder.pilot_status, self._on_status))
        self.subscribe("planner_status", self._on_planner_status)
        self._alarm = self.every(REPEAT, self._advance)
        self.every(REMINDER, self._remind)
        self._step()  # to ROS, a time of zero means that there is no clock

    def _on_command(self, command: signals.Command) -> None:
        self.world.on_command(command)
        self._keep(command)

    def _on_seen(self, seen: signals.Seen) -> None:
        if self._showing.is_due(seen.time):
            self._keep(seen)

    def _on_goal(self, goal: signals.Goal) -> None:
        """The planner repeats it with each piece of news for a restarted controller."""
        if goal.berth is not None:  # one that has ended has none, though the vessel may be held there
            self.world.on_goal(goal)
        if (goal.id, goal.is_cancel) != self._goal:
            self._goal = goal.id, goal.is_cancel
            self._keep(goal)

    def _on_status(self, status: signals.PilotStatus) -> None:
        if status.time > self.world.time + INSTANT:
            return  # latched in an earlier run
        self._keep(status)
        self._voyage.follow(status)
        is_idle = not status.goal_id or status.outcome in (signals.Outcome.OVERRIDDEN, *REACHED.values())
        is_last_hold = self._voyage.is_done and bool(self.settings.log_dir)
        self._pacer.has_goal = is_last_hold or not is_idle
        self._pacer.controller.hear(status.time, time.monotonic())
        if self.settings.log_dir and round(status.time / self.world.period) % PROGRESS_EVERY == 0:
            to_go = f", {status.distance:.1f} m to go" if math.isfinite(status.distance) else ""
            self.get_logger().info(f"{status.time:3.0f} s: {status.phase.value}{to_go}")
        self._advance()

    def _on_planner_status(self, message: Message) -> None:
        self._pacer.planner.hear(seconds(message.header.stamp), time.monotonic(), busy=message.solving)
        self._advance()

    def _advance(self) -> None:
        wall = time.monotonic()
        if self.settings.log_dir and self.world.is_over(self._voyage.is_done):
            self._finish()
            return
        if not self._pacer.wait(self.world.time, wall):
            self._pacer.stepping(self.world.time, wall)
            self._step()
        elif wall - self._published >= REPEAT:
            # Repeats would queue up at a planner that is solving, and make the next instant's readings late.
            self._announce(with_readings=self._pacer.planner.busy_since == math.inf)
        self.set_alarm(self._alarm, min(self._pacer.wait(self.world.time, wall), REPEAT))

    def _remind(self) -> None:
        if awaited := self._pacer.awaited(self.world.time):
            self.get_logger().info(f"The clock waits for {awaited}")

    def _step(self) -> None:
        self.world.step()
        self._keep(*self._sense(), *self._sightings(), *self._look())
        self._announce()

    def _sense(self) -> tuple[signals.Odometry | None, signals.WindReading | None]:
        """Without late readings of the very start: a stamp of zero would count from its arrival."""
        odometry, wind = self.world.sense()
        return odometry if odometry and odometry.time else None, wind if wind and wind.time else None

    def _look(self) -> tuple[signals.Scan | None, signals.BerthDetection | None]:
        scan, detection = self.world.scan(), self.world.detection()
        return scan if scan and scan.time else None, detection if detection and detection.time else None

    def _sightings(self) -> list[Sighting]:
        return [sighting for sighting in self.world.sightings() if sighting.time]

    def _announce(self, *, with_readings: bool = True) -> None:
        """The clock goes last, so that the autopilot's cycle finds this instant's readings."""
        if with_readings:
            self._publish_readings()
        self._publish["/clock"](make(TOPIC_TYPES["/clock"], clock=self._encoder.stamp(self.world.time)))
        self._published = time.monotonic()

    def _publish_readings(self) -> None:
        odometry, wind = self._sense()
        if odometry:
            self._publish["odom"](self._encoder.odometry(odometry))
        if wind:
            self._publish["wind"](self._encoder.wind(wind))
        if sightings := self._sightings():
            self._publish["traffic"](self._encoder.traffic(sightings))
        scan, detection = self._look()
        if scan:
            self._publish["points"](self._encoder.scan(scan))
        if detection:
            self._publish["detected_dock_pose"](self._encoder.detection(detection))

    def _keep(self, *sent: Signal | None) -> None:
        if self.settings.log_dir:
            self.signals += [(self.world.time, signal) for signal in sent if signal]

    def _finish(self) -> None:
        run = Run(self._scenario, self.world.track(), self.signals, time.monotonic() - self._began)
        print(save_results(run, resolve(self.settings.log_dir), record=self.settings.record), flush=True)
        self.request_exit(0 if run.succeeded else 1)
