"""Real node processes in one namespace, and a node in the test's process that talks to them."""

import time
from collections import defaultdict
from contextlib import ExitStack

import psutil
import rclpy
from rclpy.executors import SingleThreadedExecutor

from dock_planner.ros.local import running
from dock_planner.ros.node import RELIABLE, message_type, qos_of
from dock_planner.ros.stacks import NodeSpec
from dock_planner.wire.messages import PLAIN_TYPE, TOPIC_TYPES

DEADLINE = 240  # wall seconds; a first start compiles the solvers, perhaps on a busy machine


class Bench(ExitStack):
    def __init__(self, namespace, folder):
        super().__init__()
        self.namespace, self.processes, self.heard = namespace, {}, defaultdict(list)
        self.arguments = ["--ros-args", "-r", f"__ns:=/{namespace}", "-r", f"/clock:=/{namespace}/clock"]
        self._log = folder / "nodes.log"
        self._output = self.enter_context(self._log.open("w"))
        self.executor = SingleThreadedExecutor()
        self.node = self.add(rclpy.create_node("probe", namespace=namespace))
        self.health = {}
        for topic in ("/diagnostics", "diagnostics"):  # a boat's, and a simulation's
            kind = message_type(TOPIC_TYPES["/diagnostics"])
            self.node.create_subscription(kind, topic, self._on_health, 50)

    def add(self, node):
        self.executor.add_node(node)
        self.callback(node.destroy_node)
        return node

    def start(self, executable, **parameters):
        return self.run(
            NodeSpec(executable, self.namespace, "", parameters, {"/clock": f"/{self.namespace}/clock"})
        )

    def run(self, spec):
        self.health.pop(spec.executable, None)
        self.processes[spec.executable] = self.enter_context(running(spec, {}, self._output))
        return self.processes[spec.executable]

    def kill(self, executable):
        self.processes[executable].kill()
        self.processes[executable].wait(DEADLINE)

    def solver(self):
        """The planner's worker, once there is one."""
        planner = psutil.Process(self.processes["planner_node"].pid)
        return self.until(planner.children)[0]

    def listen(self, *topics):
        for topic in topics:
            kind = message_type(TOPIC_TYPES.get(topic, PLAIN_TYPE))
            self.node.create_subscription(kind, topic, self.heard[topic].append, qos_of(topic))

    def publisher(self, topic, type_name=None, qos=RELIABLE):
        return self.node.create_publisher(message_type(type_name or TOPIC_TYPES[topic]), topic, qos)

    def until(self, condition):
        """Spins until `condition` gives something, and returns that."""
        deadline = time.monotonic() + DEADLINE
        while not (found := condition()):
            assert time.monotonic() < deadline, f"waited in vain; the nodes said:\n{self.output()[-3000:]}"
            self.executor.spin_once(0.05)
        return found

    def result_of(self, future):
        self.until(future.done)
        return future.result()

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        response = self.result_of(client.call_async(kind.Request(**fields)))
        self.node.destroy_client(client)
        return response

    def until_reported(self, executable, words):
        """The node's diagnostics, once their message has these words."""
        self.until(lambda: executable in self.health and words in self.health[executable].message)
        return self.health[executable]

    def values(self, executable):
        return (
            {pair.key: pair.value for pair in self.health[executable].values}
            if executable in self.health
            else {}
        )

    def output(self):
        return self._log.read_text()

    def _on_health(self, message):
        for status in message.status:
            namespace, _, name = status.name.rpartition("/")
            if namespace == self.namespace:
                self.health[name] = status
