"""What a vessel can do, worked out from its model. Speeds, meshes, routes and margins follow from this.

The force of each group of actuators is sampled over their travel. What they can do together is a linear
programme over mixtures of those samples. A steered shaft is kept in one gear, so only steady thrust counts.
"""

import math
from functools import cached_property, lru_cache
from itertools import product
from threading import Lock

import casadi as ca
import numpy as np

from dock_planner.ship.dynamics import derivative, hull_force, mass_matrix, propulsor_forces, wind_force
from dock_planner.ship.layout import Group
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import MODEL_LENGTH
from dock_planner.ship.state import VELOCITY, R, U, V, wind_vector
from dock_planner.ship.switches import EXACT
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel
from dock_planner.support.quantities import GRAVITY

HARBOUR_FROUDE = 0.14  # the fastest that is gentle among moored boats, over sqrt(g L)
STOPPING_ROOM = 3.0  # lengths in which the drives alone, as a plan may use them, stop the cruising vessel
SLOWEST = 0.1  # of the harbour's speed; for a vessel that neither its drives nor its drag can stop
STOPPED = 0.01  # of its first speed; drag alone never takes the last of it
LEEWAY_WIND = 5.0  # times the cruise
MODEL_CRUISE = 0.35  # m/s; at its tempo, every vessel's 3 m model cruises at about this
TEMPO_STEPS = 4  # to a doubling; tempos are rounded, so that a slight change to a ship keeps its scale
LONG_AGO = 1e5  # s, in which any actuator has reached its order
MOST_PROGRAMMES = 64  # enough for five steered drives; with more, a force may be understated
ANGLES, JOINT_ANGLES = 25, 5  # samples of an angle's travel; and if its group has several
SURGE, SWAY, YAW = np.eye(3)
NEGLIGIBLE = 0.01  # of the drives' greatest force
ROUNDING = 1e-12  # what is left of a force by the cosine of a right angle
ROLLOUT_STEP, LONGEST_ROLLOUT = 0.02, 100.0  # in the times that the cruising vessel takes for a length
MOST_STEPS = 5000


class Capability:
    """In still water and SI units. With `reserve`, the actuators are used only as far as a plan may.

    For `real.as_model(tempo)`, give that tempo: what is a gentle speed depends on the real vessel's waves.
    """

    def __init__(self, ship: Ship, reserve: bool, tempo: float) -> None:
        self._ship, self._reserve, self._slowed = ship, reserve, tempo
        self._evaluate = Kernel(_forces(ship), coefficients(ship))
        self._lock = Lock()  # an instance is shared, and a kernel serves one caller at a time
        self._travel = ship.actuators.each("travel" if reserve else "span")
        self._rest = np.zeros(len(self._travel))
        self.mass: Array = np.array(mass_matrix(ship))

    def control_for(self, direction: Array) -> Array:
        """The control with the most of `direction` @ (X, Y, N) at rest, whatever else it does."""
        samples = zip(*self._samples(0.0), strict=True)
        return sum((tried[(force @ direction).argmax()] for tried, force in samples), self._rest)

    def acceleration(self, velocity: Array, control: Array, wind: Array) -> Array:
        """d(u, v, r)/dt, in a true wind that is given in the hull's axes."""
        return self._at(velocity, control, wind)[3]

    @cached_property
    def bollard_forces(self) -> Array:
        """(X, Y, N) of each shaft (n, 2, 3), running ahead and astern with every angle at zero."""
        controls = np.diag(self._travel)[list(self._ship.layout.shafts)]
        return np.array([[self._force(np.zeros(3), gear * each) for gear in (1, -1)] for each in controls])

    @cached_property
    def bollard_thrusts(self) -> Array:
        """N of the same (n, 2), along each shaft's own line."""
        ahead, astern = self.bollard_forces[..., :2].transpose(1, 0, 2)
        sizes = np.hypot(*ahead.T)
        return np.column_stack([sizes, np.abs((ahead * astern).sum(axis=1)) / sizes])

    @cached_property
    def thrust_ahead(self) -> float:
        """N at the bollard."""
        return self._most(SURGE)

    @cached_property
    def thrust_astern(self) -> float:
        """The same, and positive."""
        return self._most(-SURGE)

    @cached_property
    def full_thrust(self) -> float:
        """N along whichever of its axes the drives push hardest."""
        return max(self._most(side * axis) for side in (-1, 1) for axis in (SURGE, SWAY))

    @cached_property
    def thrust_sideways(self) -> float:
        """N to the weaker side, with no force ahead and no turning. Zero for a vessel that cannot."""
        return min(self._balanced(side * SWAY) for side in (-1, 1))

    @cached_property
    def pivot_moment(self) -> float:
        """N m to the weaker side, from rest and with no force ahead. Zero for a vessel that cannot."""
        length = self._ship.length
        return length * min(self._balanced(side * length * YAW, free=SWAY) for side in (-1, 1))

    @cached_property
    def walk(self) -> int:
        """The side to which the bow swings when the drives go astern: 1 to starboard, -1 to port, or 0."""
        astern = -self._travel * self._ship.actuators.each("is_shaft")
        moment = float(self._force(np.zeros(3), astern) @ YAW) / self._ship.length
        return int(np.sign(moment)) if abs(moment) > NEGLIGIBLE * self.full_thrust else 0

    @property
    def is_fully_actuated(self) -> bool:
        """Whether it can keep both place and heading, whichever way it is pushed."""
        weakest = min(self.thrust_ahead, self.thrust_astern, self.thrust_sideways)
        return self.pivot_moment > 0 and weakest > NEGLIGIBLE * self.full_thrust

    @cached_property
    def braking(self) -> float:
        """m/s^2 from the drives alone."""
        return self.thrust_astern / self.mass[0, 0]

    @cached_property
    def top_speed(self) -> float:
        """m/s in a calm, as are the next two. All are positive."""
        return self._steady(SURGE, self.control_for(SURGE))

    @cached_property
    def top_speed_astern(self) -> float:
        return self._steady(-SURGE, self.control_for(-SURGE))

    @cached_property
    def sideways_speed(self) -> float:
        return self._steady(SWAY, self._rest, self.thrust_sideways)

    @cached_property
    def pivot_rate(self) -> float:
        """rad/s."""
        return self._steady(YAW, self._rest, self.pivot_moment)

    @cached_property
    def cruise(self) -> float:
        """m/s in a harbour: gentle, within the drives' power, and slow enough to stop."""
        if not self._reserve:
            return capability(self._ship, tempo=self._slowed).cruise
        gentle = HARBOUR_FROUDE * math.sqrt(GRAVITY * self._ship.length) / self._slowed
        braked = math.sqrt(2 * self.braking * STOPPING_ROOM * self._ship.length)
        coasted = max(filter(self._coasts_to_rest, gentle * np.linspace(SLOWEST, 1, 10)), default=0.0)
        stoppable = max(braked, float(coasted), SLOWEST * gentle)
        return min(gentle, stoppable, 0.8 * (self.top_speed or self.sideways_speed) or SLOWEST * gentle)

    @cached_property
    def tempo(self) -> float:
        """How many times quicker the vessel is than Froude's law makes the paper's ship; see `Scale`."""
        ratio = self.cruise / (MODEL_CRUISE * math.sqrt(self._ship.length / MODEL_LENGTH))
        return 2 ** (round(TEMPO_STEPS * math.log2(ratio)) / TEMPO_STEPS)

    @cached_property
    def settling_time(self) -> float:
        """s: the hull's shortest time constant, at the speeds that its drives can give it."""
        rates = [0.0]
        forces = self.full_thrust, self.full_thrust, max(self._most(YAW), self._most(-YAW))
        for axis, force in zip((SURGE, SWAY, YAW), forces, strict=True):
            if speed := self._steady(axis, self._rest, force):
                slow, fast = (self._at(share * speed * axis, self._rest)[1] @ axis for share in (1.0, 1.1))
                rates.append(float((slow - fast) / (0.1 * speed) / (axis @ self.mass @ axis)))
        return 1 / max(rates) if max(rates) else math.inf

    @cached_property
    def shortest_time_constant(self) -> float:
        """s in which the hull's quickest motion dies away, in a hard turn at cruising speed."""
        turn = min(max(self.pivot_rate, self.cruise / self._ship.length), 2 * self.cruise / self._ship.length)
        velocity = np.array([self.cruise, self.cruise / 4, turn])
        nudged = [self._at(velocity + nudge, self._rest)[3] for nudge in np.diag(velocity / 1000)]
        jacobian = (np.array(nudged) - self._at(velocity, self._rest)[3]).T / (velocity / 1000)
        return 1 / max(float(np.abs(np.linalg.eigvals(jacobian)).max()), 1e-9)

    def stop(self, speed: float) -> tuple[float, float]:
        """Metres and seconds of a straight crash stop from `speed`, the actuators' response included.

        Both are infinite if it does not stop.
        """
        cruising = self._control_at(speed)
        hardest = self.control_for(-SURGE)
        reversed_shafts = np.where(self._ship.actuators.each("is_shaft"), -1, 1) * self.control_for(SURGE)
        return min(self._stop(speed, cruising, order) for order in (hardest, reversed_shafts))

    @cached_property
    def turning_diameter(self) -> float:
        """m, of the steady turn to the worse side, with no drive astern; infinite if it cannot turn."""
        controls, forces = self._samples(self.cruise)
        diameters = []
        for side in (-1, 1):
            control = self._rest.copy()
            for tried, force in zip(controls, forces, strict=True):
                pulls = np.array([self._at(self.cruise * SURGE, each)[0][:-1, 0].min() for each in tried])
                backs = pulls < -NEGLIGIBLE * np.abs(force[:, :2]).max()
                turning = force @ (side * YAW + NEGLIGIBLE * self._ship.length * SURGE)
                control += tried[np.where(backs, -np.inf, turning).argmax()]
            u, v, r = self._settled(control, self.cruise * SURGE)
            diameters.append(2 * math.hypot(u, v) / abs(r) if side * r > 1e-9 else math.inf)
        return max(diameters)

    def holdable_wind(self, bearing: float) -> float:
        """m/s of steady wind, from `bearing` clockwise of the bow, in which it keeps place and heading."""
        load = self.air_force(bearing)
        size = math.hypot(*load[:2])
        return math.sqrt(self._balanced(-load / size) / size) if size else math.inf

    def air_force(self, bearing: float) -> Array:
        """(X, Y, N) at rest, in a wind of 1 m/s from that bearing off the bow."""
        return self._at(np.zeros(3), self._rest, wind_vector(1.0, bearing))[2]

    @cached_property
    def leeway(self) -> float:
        """The idle vessel's drift in a beam wind of five times its cruise, as a share of that wind."""
        wind = LEEWAY_WIND * self.cruise
        return self._steady(SWAY, self._rest, wind=wind_vector(wind, -math.pi / 2)) / wind

    def _at(self, velocity: Array, control: Array, wind: Array | float = 0.0) -> list[Array]:
        """The `propulsor_forces` (n, 3), those of the hull and of the air; and d(velocity)/dt."""
        with self._lock:
            drives, *others = self._evaluate(velocity, control, wind)
        return [drives.reshape(-1, 3), *others]

    @lru_cache(maxsize=64)  # noqa: B019  `capability` keeps its instances anyway
    def _samples(self, surge: float) -> tuple[list[Array], list[Array]]:
        """For each group, controls (n, m) that use it alone, fully or not at all; and the forces (n, 3)."""
        controls = [self._settings(group) for group in self._ship.layout.groups]
        forces = [
            np.array([self._at(surge * SURGE, each)[0].sum(axis=0) for each in tried]) for tried in controls
        ]
        return controls, forces

    def _settings(self, group: Group) -> Array:
        """Of those that do the same, the plainest comes first."""
        angles = sorted(np.linspace(-1, 1, JOINT_ANGLES if group.angles[1:] else ANGLES), key=abs)
        settings = list(product(*[angles] * len(group.angles), *[(0, 1, -1)] * len(group.shafts)))
        shares = np.zeros((len(settings), len(self._rest)))
        shares[:, group.angles + group.shafts] = settings
        return shares * self._travel

    def _most(self, direction: Array) -> float:
        forces = self._samples(0.0)[1]
        most = float(sum((force @ direction).max() for force in forces))
        return most if most > ROUNDING * np.abs(np.vstack(forces)).max() else 0.0

    def _balanced(self, wanted: Array, free: Array | None = None) -> float:
        """The largest multiple of the force `wanted` that the drives give at rest; any `free` is allowed."""
        from scipy.optimize import linprog  # slow to import

        controls, forces = self._samples(0.0)
        unit = max(np.abs(force[:, :2]).max() for force in forces)
        rows = np.flatnonzero(np.ones(3) if free is None else 1 - free)
        arms = np.array([1, 1, self._ship.length])
        owners = np.repeat(np.arange(len(forces)), [len(force) for force in forces])
        shares = np.column_stack([owners == np.arange(len(forces))[:, None], np.zeros(len(forces))])
        balance = (np.vstack([np.vstack(forces) / unit, -wanted]) / arms).T[rows]
        # A mixture of ahead and astern is a force that a steered shaft cannot give steadily.
        steering, actuators = self._ship.layout.steering, self._ship.actuators
        geared = [
            np.vstack(controls)[:, each.shaft] for each in steering if not actuators[each.angle].all_round
        ]
        gain = -np.eye(len(owners) + 1)[-1]

        # Branch and bound: a shaft that the best mixture runs both ways is tried in each gear alone.
        best, untried = NEGLIGIBLE, [np.ones(len(owners), bool)]
        for _ in range(MOST_PROGRAMMES):
            if not untried:
                break
            allowed = untried.pop()
            bounds = np.column_stack([np.zeros(len(gain)), np.append(allowed, np.inf)])
            *mixture, multiple = linprog(
                gain, shares, np.ones(len(shares)), balance, np.zeros(len(rows)), bounds
            ).x
            if multiple <= best * (1 + 1e-9):
                continue
            used = np.array(mixture) > 1e-9
            if mixed := [shaft for shaft in geared if (shaft[used] < 0).any() and (shaft[used] > 0).any()]:
                likelier = math.copysign(1, mixture @ mixed[0])
                untried += [allowed & (gear * mixed[0] >= 0) for gear in (-likelier, likelier)]
            else:
                best = float(multiple)
        return best * unit if best > NEGLIGIBLE else 0.0

    def _steady(self, axis: Array, control: Array, extra: float = 0.0, wind: Array | float = 0.0) -> float:
        """The speed along `axis` at which water and air take up the drives' force and an `extra` one."""
        fastest = 2 * math.sqrt(GRAVITY * self._ship.length)  # far beyond where the model holds
        slow, fast = 0.0, fastest / (self._ship.length if axis[2] else 1)
        for _ in range(40):
            middle = (slow + fast) / 2
            if self._force(middle * axis, control, wind) @ axis + extra > 0:
                slow = middle
            else:
                fast = middle
        return slow

    def _force(self, velocity: Array, control: Array, wind: Array | float = 0.0) -> Array:
        drives, hull, air, _ = self._at(velocity, control, wind)
        return drives.sum(axis=0) + hull + air

    def _coasts_to_rest(self, speed: float) -> bool:
        """To a tenth of `speed`, within the stopping room, even if its drag falls with the speed's square."""
        drag = -self._force(speed * SURGE, self._rest)[0]
        return bool(math.log(10) * self.mass[0, 0] * speed**2 <= drag * STOPPING_ROOM * self._ship.length)

    def _stop(self, first_speed: float, cruising: Array, order: Array) -> tuple[float, float]:
        step = min(ROLLOUT_STEP * self._ship.length / self.cruise, self.settling_time / 2)
        machinery = Machinery(self._ship.actuators, -LONG_AGO)
        machinery.order(machinery.time, cruising)
        machinery.advance(0.0)
        machinery.order(0.0, order)
        distance, speed = 0.0, first_speed
        for _ in range(MOST_STEPS):
            if speed <= STOPPED * first_speed:
                return float(distance), machinery.time
            force = self._force(speed * SURGE, machinery.advance(machinery.time + step))
            following = speed + step * force[0] / self.mass[0, 0]
            distance, speed = distance + step * (speed + max(following, 0)) / 2, following
        return math.inf, math.inf

    def _control_at(self, speed: float) -> Array:
        """That keeps `speed` ahead, as far as the drives can."""
        full, shafts = self.control_for(SURGE), self._ship.actuators.each("is_shaft")
        tried = [np.where(shafts, share, 1) * full for share in np.linspace(0, 1, 21)]
        return min(tried, key=lambda control: abs(self._at(speed * SURGE, control)[3][0]))

    def _settled(self, control: Array, velocity: Array) -> Array:
        """(u, v, r) after a long time under `control`."""
        from scipy.integrate import LSODA  # slow to import

        end = LONGEST_ROLLOUT * self._ship.length / self.cruise
        solver = LSODA(lambda _, now: self._at(now, control)[3], 0, velocity, end, rtol=1e-5)
        for _ in range(MOST_STEPS):  # with no damping, it never settles
            if solver.status == "running":
                solver.step()
        return solver.y


@lru_cache(maxsize=32)
def capability(ship: Ship, reserve: bool = True, tempo: float = 1.0) -> Capability:
    return Capability(ship, reserve, tempo)


@for_each_layout
def _forces(symbols: Symbols) -> ca.Function:
    """Interpreted: it runs too seldom to be worth compiling."""
    ship, velocity, wind = symbols.ship, ca.SX.sym("velocity", 3), ca.SX.sym("wind", 2)
    control, state = ca.SX.sym("control", symbols.layout.controls), ca.SX.zeros(6)
    state[VELOCITY] = velocity
    outputs = [
        ca.vertcat(*propulsor_forces(ship, velocity, control, EXACT)),
        hull_force(ship, velocity, EXACT),
        wind_force(ship, state, wind, EXACT),
        derivative(ship, state, control, wind)[[U, V, R]],
    ]
    return ca.Function("forces", [velocity, control, wind, symbols.vector], list(map(ca.densify, outputs)))
