"""A drive on a real rclpy node, which takes its commands by topic, by action and by service."""

from geometry_msgs.msg import Twist
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from ros_harness import SpinningNode
from std_srvs.srv import SetBool
from test_msgs.action import Fibonacci

ABORTS, REJECTED, ENDLESS = -1, -2, 99
"""Orders of a goal. Any other succeeds at once."""


class FakeDrive(SpinningNode):
    """`log` has all that it was told, in order, and what `witness` gave at that moment."""

    def __init__(self, namespace, witness=lambda: None):
        self.log, self.witnessed, self.goals = [], [], []
        self.holds_acceptance = False
        """A goal then waits unanswered for `accept`, and a cancel does not know it."""
        self.refused_cancels = self.refused_stops = self.lost_stops = 0
        self.on_command = lambda: None
        self._witness, self._held, self._running = witness, [], []
        super().__init__("drive", namespace)

    def build(self):
        node, group = self.node, ReentrantCallbackGroup()
        node.create_subscription(
            Twist, "cmd_vel", lambda twist: self._note(twist.linear.x), qos_profile_sensor_data
        )
        node.create_service(SetBool, "power", self._serve_power, callback_group=group)
        self.server = ActionServer(
            node,
            Fibonacci,
            "travel",
            self._execute,
            callback_group=group,
            goal_callback=self._consider,
            cancel_callback=self._consider_cancel,
        )
        node.create_timer(0.02, self._end_cancelled_goals)

    @property
    def is_travelling(self):
        return any(goal.is_active for goal in self.goals)

    def accept(self):
        self.holds_acceptance = False
        self._held.pop().set_result(None)

    def close(self):
        for future in self._held + [future for _, future in self._running]:
            future.cancel()
        super().close()

    def _note(self, entry):
        self.witnessed.append(self._witness())
        self.log.append(entry)
        self.on_command()

    async def _serve_power(self, request, response):
        self._note("on" if request.data else "off")
        if not request.data and self.lost_stops:
            self.lost_stops -= 1
            await Future(executor=self.node.executor)
        response.success = request.data or not self.refused_stops
        response.message = "" if response.success else "the brake is hot"
        self.refused_stops -= not response.success
        return response

    async def _consider(self, goal):
        self._note(f"goal {goal.order}")
        if self.holds_acceptance:
            self._held.append(Future(executor=self.node.executor))
            await self._held[-1]
        return GoalResponse.REJECT if goal.order == REJECTED else GoalResponse.ACCEPT

    def _consider_cancel(self, goal):
        if self.refused_cancels:
            self.refused_cancels -= 1
            return CancelResponse.REJECT
        return CancelResponse.ACCEPT

    async def _execute(self, goal):
        self.goals.append(goal)
        if goal.request.order == ENDLESS:
            self._running.append((goal, Future(executor=self.node.executor)))
            await self._running[-1][1]
            goal.canceled()
        elif goal.request.order == ABORTS:
            goal.abort()
        else:
            goal.succeed()
        return Fibonacci.Result()

    def _end_cancelled_goals(self):
        for goal, future in self._running:
            if goal.is_cancel_requested and not future.done():
                future.set_result(None)
