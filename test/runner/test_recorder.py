import pytest
import rclpy
from rclpy.context import Context
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from ros_harness import new_namespace, wait_for
from std_msgs.msg import Float64

from glispr_ros.config.robot import Signal
from glispr_ros.runner.recorder import Recorder


@pytest.fixture
def node():
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("recorder", namespace=new_namespace(), context=context)
    yield node
    node.destroy_node()
    context.try_shutdown()


def test_a_breach_behind_a_backlog_is_seen_in_a_few_turns_and_no_sample_is_lost(node):
    publisher = node.create_publisher(Float64, "x", 1000)
    recorder = Recorder(node, [Signal("x", "x", "data", maximum=1.0)], lambda: None)
    wait_for(lambda: recorder.follow_publishers() or publisher.get_subscription_count(), "a match")
    recorder.begin()
    samples = [index / 1000 for index in range(300)] + [2.0]
    for sample in samples:
        publisher.publish(Float64(data=sample))
    assert publisher.wait_for_all_acked(Duration(seconds=30))

    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    for _ in range(10):
        executor.spin_once(timeout_sec=0)
    executor.shutdown()

    assert "above its limit" in recorder.breach
    (trace,), _ = recorder.end()
    assert list(trace.values) == samples
