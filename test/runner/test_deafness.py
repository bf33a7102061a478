import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from ros_harness import SpinningNode, new_namespace, wait_for

from glispr_ros.ros.services import server_ids
from glispr_ros.runner.deafness import PROBES, DeafnessWatch


@pytest.mark.parametrize("has_restarted", [False, True])
def test_only_a_restarted_controller_that_never_answers_is_deaf(has_restarted):
    namespace = new_namespace()
    name = f"{namespace}/controller/get_parameters"
    with SpinningNode("host", namespace) as host, SpinningNode("runner", namespace) as runner:
        watch = DeafnessWatch(runner.node, f"{namespace}/controller")

        async def never(request, response):
            await Future(executor=host.node.executor)

        for count in range(1 + has_restarted):
            group = ReentrantCallbackGroup()
            host.node.create_service(GetParameters, name, never, callback_group=group)
            wait_for(lambda count=count: len(server_ids(runner.node, name)) > count, "the server")
            for _ in range(PROBES + 1):
                watch.look()
        assert watch.is_deaf == has_restarted
