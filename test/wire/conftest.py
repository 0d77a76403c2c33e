import pytest

from dock_planner.logs.typestore import typestore
from dock_planner.wire.messages import MessageFactory


@pytest.fixture(scope="session", params=["rosbags", "rclpy"])
def library(request):
    """A message factory, and a function that sends a message through CDR and back."""
    if request.param == "rosbags":
        store = typestore()

        def carry(message):
            return store.deserialize_cdr(
                store.serialize_cdr(message, message.__msgtype__), message.__msgtype__
            )

        return MessageFactory(store.types.__getitem__), carry
    pytest.importorskip("dock_planner.msg")
    serialization = pytest.importorskip("rclpy.serialization")
    from dock_planner.ros.node import make

    return make, lambda message: serialization.deserialize_message(
        serialization.serialize_message(message), type(message)
    )
