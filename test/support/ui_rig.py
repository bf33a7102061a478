"""A real tuner, with the test as its robot, for the tests of the client and the front ends."""

import contextlib

import numpy as np
import rclpy
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions
from ros_harness import PLAIN_CONFIG, Probe, new_namespace, start_tuner

from glispr_ros.client.client import TunerClient
from glispr_ros.msg import Trace


class Rig(contextlib.ExitStack):
    def __init__(self, folder, namespace=None, config=PLAIN_CONFIG):
        super().__init__()
        self.namespace = namespace or new_namespace()
        self.name = f"{self.namespace}/glispr_tuner"
        folder.mkdir(exist_ok=True)
        (folder / "tune.yaml").write_text(config)
        self.tuner = start_tuner(folder / "tune.yaml", folder / "session", self.namespace)
        self.enter_context(self.tuner)
        self.probe = self.enter_context(Probe(self.namespace))

    def client(self, **options):
        return self.enter_context(attached(**{"tuner": self.name} | options))

    def finish_run(self, outcome="ok", **fields):
        """The robot's step ends at the run's id, so that a plot tells which run it shows."""
        height = float(self.probe.wait("running").experiment_id)
        time = np.linspace(0, 1, 50)
        values = height * (1 - (1 - time) ** 4)
        trace = Trace(name="position", time=time.tolist(), values=values.tolist())
        metrics = {"metric_names": ["height"], "metric_values": [height]}
        return self.probe.finish_run(outcome, traces=[trace], **metrics, **fields)

    def play(self, *choices):
        """Starts the session, gives these answers, and stops at the next question."""
        self.probe.connect()
        self.probe.command("start")
        for choice in choices:
            self.finish_run()
            self.probe.answer(choice)
        return self.finish_run()

    @property
    def answers(self):
        return [verdict.choice for verdict in self.probe.session().history]


@contextlib.contextmanager
def attached(**options):
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        with contextlib.closing(TunerClient(context=context, **options)) as client:
            yield client
    finally:
        context.try_shutdown()
