"""Real sessions for the report's tests, and a reader for the page."""

import math
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import numpy as np

from glispr_ros.config.file import config_from_dict
from glispr_ros.session.machine import Session
from glispr_ros.session.results import Result
from glispr_ros.session.store import SessionStore
from glispr_ros.signals.trace import Trace
from glispr_ros.ui.report import render_report

GAINS = {
    "kp": {"min": 1, "max": 100, "scale": "log", "initial": 10, "parameter": "gains.joint1.p"},
    "horizon": {"min": 0, "max": 40, "type": "integer", "initial": 10},
}
TIME = np.linspace(0, 2, 101)


class Operator:
    """Runs the gains that a test chooses through a real session."""

    def __init__(self, folder, gains=GAINS, **config):
        config = {"gains": gains, "strategy": "glisp_r", **config}
        self.folder = folder
        self.store = SessionStore(folder, config_from_dict(config))
        self.session = Session(self.store)

    def command(self, command):
        assert self.session.command("", command).accepted

    def launch(self, values):
        if self.session.state.phase == "paused":
            self.command("start")
        self.session.propose(self.session.state.history, values)

    def report(self, outcome="ok", **fields):
        assert self.session.report("", Result(self.session.state.experiment_id, outcome, **fields))

    def answer(self, choice):
        assert self.session.answer("", self.session.state.experiment_id, choice).accepted

    def judge(self, values, choice, **fields):
        self.launch(values)
        self.report(**fields)
        self.answer(choice)

    def page(self):
        return parse(render_report(self.folder))


def tune(folder):
    """A finished session with a worse, an unsafe and a better run."""
    operator = Operator(folder, budget=4, constraints=["horizon <= 4 * kp"])
    operator.judge((10.0, 10), "ok", traces=(step(0.8),), metrics={"overshoot": 40.0})
    operator.judge((2.0, 4), "worse", traces=(step(0.2),))
    operator.launch((100.0, 40))
    operator.report("unsafe", note="position passed 1.5.", traces=(step(1.7),))
    metrics = {"overshoot": 10.0, "settling": math.nan}
    operator.judge((31.6228, 15), "better", traces=(step(1.0),), metrics=metrics)
    operator.store.close()
    return operator


def step(height):
    return Trace(
        TIME, height * np.minimum(TIME, 1), target=1.0, min=-100.0, max=1.5, name="position"
    )


def parse(page):
    """The page as a tree. Tags that do not nest properly fail the test."""
    builder, open_tags = TreeBuilder(), []

    class Parser(HTMLParser):
        def handle_starttag(self, tag, attrs):
            if tag != "meta":
                open_tags.append(tag)
                builder.start(tag, dict(attrs))

        def handle_endtag(self, tag):
            assert open_tags.pop() == tag
            builder.end(tag)

        def handle_data(self, data):
            if open_tags:
                builder.data(data)

    Parser().feed(page)
    assert not open_tags
    return builder.close()


def text(element):
    return " ".join(" ".join(element.itertext()).split())


def part(page, name):
    return page.find(f".//section[@id='{name}']")


def rows(element):
    return [[text(cell) for cell in row] for row in element.findall(".//tbody/tr")]
