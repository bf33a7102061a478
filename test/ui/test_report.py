"""The report on sessions that the real state machine wrote."""

import math
import os
import random
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree.ElementTree import TreeBuilder

import numpy as np
import pytest

from glispr_ros.engine.insight import learned
from glispr_ros.session import requests
from glispr_ros.session.config_file import config_from_dict
from glispr_ros.session.errors import SessionError
from glispr_ros.session.export import parameter_file
from glispr_ros.session.machine import Session
from glispr_ros.session.results import MAX_TRACE_POINTS, Result, Trace
from glispr_ros.session.search import rebuild_optimizer
from glispr_ros.session.store import SessionStore
from glispr_ros.ui.report import render_report, write_report

GAINS = {
    "kp": {"min": 1, "max": 100, "scale": "log", "initial": 10, "parameter": "gains.joint1.p"},
    "horizon": {"min": 0, "max": 40, "type": "integer", "initial": 10},
}
TIME = np.linspace(0, 2, 101)
HOSTILE = "<script>alert(1)</script>\"'&amp;</svg></title><img src=x onerror=y>"


class Operator:
    """Runs the gains that a test chooses through a real session."""

    def __init__(self, folder, gains, **config):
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


@pytest.fixture
def new_operator(tmp_path):
    made = []

    def make(gains=GAINS, **config):
        made.append(Operator(tmp_path / f"session{len(made)}", gains, **config))
        return made[-1]

    yield make
    for operator in made:
        operator.store.close()


@pytest.fixture
def operator(new_operator):
    return new_operator()


@pytest.fixture
def tuned(new_operator):
    operator = new_operator(budget=4, constraints=["horizon <= 4 * kp"])
    operator.judge((10.0, 10), "ok", traces=(step(0.8),), metrics={"overshoot": 40.0})
    operator.judge((2.0, 4), "worse", traces=(step(0.2),))
    operator.launch((100.0, 40))
    operator.report("unsafe", note="position passed 1.5.", traces=(step(1.7),))
    metrics = {"overshoot": 10.0, "settling": math.nan}
    operator.judge((31.6228, 15), "better", traces=(step(1.0),), metrics=metrics)
    return operator


def step(height):
    return Trace("position", TIME, height * np.minimum(TIME, 1), -100.0, 1.5, 1.0)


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


def curve(element, kind):
    """A curve's points, as shares of its plot's width and height from the lower left."""
    box = element.find(f".//path[@class='line {kind}']/..")
    size = float(box.get("viewbox").split()[-1])
    points = np.array(box[0].get("d").replace("M", " ").split(), float).reshape(-1, 2) / size
    return np.column_stack([points[:, 0], 1 - points[:, 1]])


def share(percentage):
    return float(percentage.rstrip("%")) / 100


def reading(figure, height):
    """The value that a reader takes from a linear y axis, at a share of the plot's height."""
    ticks = figure.findall(".//text[@x='-9']")
    line = np.polyfit([1 - share(t.get("y")) for t in ticks], [float(t.text) for t in ticks], 1)
    return np.polyval(line, height)


def test_it_leads_with_the_initial_and_the_best_gains(tuned):
    page = tuned.page()
    assert "Finished" in text(page.find(".//header"))
    assert "4 of 4 answers 4 runs 1 unsafe" in text(page.find(".//header"))
    assert "the gains of experiment 4." in text(page.find(".//header"))
    assert rows(part(page, "gains")) == [
        ["kp gains.joint1.p", "10", "31.62", "× 3.16", "1 log scale 100"],
        ["horizon", "10", "15", "+50%", "0 integer 40"],
    ]
    marks = part(page, "gains").findall(".//td//use")
    assert [share(mark.get("x")) for mark in marks] == [0.5, 0.75, 0.25, 0.375]
    assert "horizon <= 4 * kp" in text(part(page, "gains"))
    assert rows(part(page, "responses")) == [
        ["overshoot", "40", "10", "-75%"],
        ["settling", "–", "–", ""],
    ]


def test_responses_target_and_limit_lie_where_the_axis_says(tuned):
    (figure,) = part(tuned.page(), "responses").iter("figure")
    for kind, value in (("initial", 0.8), ("best", 1.0)):
        assert reading(figure, curve(figure, kind)[-1, 1]) == pytest.approx(value, abs=0.005)
    for kind, value in (("target", 1.0), ("limit", 1.5)):
        (line,) = figure.findall(f".//line[@class='line {kind}']")
        assert reading(figure, 1 - share(line.get("y1"))) == pytest.approx(value, abs=0.005)
    # The far limit would flatten the response, so it is named and not drawn.
    assert text(figure[0]) == "position target 1, lower limit -100, upper limit 1.5"


def test_runs_with_clock_times_overlay(operator):
    for values, choice, start in (((10.0, 10), "ok", 1.7e9), ((20.0, 5), "better", 1.7e9 + 60)):
        operator.judge(values, choice, traces=(Trace("x", TIME + start, TIME),))
    responses = part(operator.page(), "responses")
    for kind in ("initial", "best"):
        assert curve(responses, kind)[[0, -1], 0].tolist() == [0, 1]


def test_the_path_shows_each_answer_and_the_best_so_far(tuned):
    figure = part(tuned.page(), "path-of-the-search").findall(".//figure")[1]
    marks = [(m.get("class"), 1 - share(m.get("y"))) for m in figure.iter("use")]
    assert [kind for kind, _ in marks] == ["mark ok", "mark worse", "mark unsafe", "mark better"]
    assert reading(figure, [y for _, y in marks]) == pytest.approx([10, 4, 40, 15])
    best = reading(figure, curve(figure, "best so-far")[1::2, 1])
    assert best == pytest.approx([10, 10, 10, 15])


def test_the_learned_preference_and_risk_are_the_engines(new_operator):
    operator = new_operator({"kp": {"min": 0, "max": 10, "initial": 1}})
    operator.judge((1.0,), "ok")
    assert "do not favour any gains" in text(part(operator.page(), "learned-preference"))
    for value, choice in ((4.0, "better"), (6.0, "worse"), (9.0, "unsafe"), (9.8, "unsafe")):
        operator.judge((value,), choice)
    figure = part(operator.page(), "learned-preference").find(".//figure")
    state = operator.session.state
    (insight,) = learned(rebuild_optimizer(state.config, state.history))

    level = {label.text: 1 - share(label.get("y")) for label in figure.findall(".//text[@x='-9']")}
    across, height = curve(figure, "preference")[1:].T
    assert 10 * across == pytest.approx(insight.values, abs=0.01)
    preference = (height - level["worse"]) / (level["better"] - level["worse"])
    assert preference == pytest.approx(insight.preference, abs=0.002)
    assert figure.find(".//line[@class='line best']").get("x1") == "40%"

    (shade,) = figure.findall(".//rect[@class='shade']")
    start, width = share(shade.get("x")), share(shade.get("width"))
    assert start + width == pytest.approx(1)
    assert (across > start).tolist() == [risk > 0.5 for risk in insight.risk]


def test_a_fit_that_fails_costs_only_its_section(tuned, monkeypatch):
    def fail(optimizer):
        raise np.linalg.LinAlgError("Singular matrix")

    monkeypatch.setattr("glispr_ros.ui.report.preference.learned", fail)
    page = tuned.page()
    assert "could not fit these answers: Singular matrix" in text(part(page, "learned-preference"))
    assert len(rows(part(page, "answers"))) == 4


def test_every_answer_is_listed(tuned):
    assert rows(part(tuned.page(), "answers")) == [
        ["1", "1", "OK", "", "10", "10"],
        ["2", "2", "Worse", "1", "2", "4"],
        ["3", "3", "Unsafe Reported by the robot.", "", "100", "40"],
        ["4", "4", "Better best", "1", "31.62", "15"],
    ]


def test_answers_name_the_run_that_was_judged_after_a_replay_an_undo_and_a_skip(operator):
    operator.judge((10.0, 10), "ok", traces=(step(1),))
    operator.launch((20.0, 5))
    operator.report(note="It hummed.")
    operator.command("replay_best")
    operator.report(traces=(step(1),))
    operator.answer("better")
    operator.command("undo")
    operator.answer("same")
    operator.launch((30.0, 6))
    operator.command("pause")
    operator.command("skip")
    page = operator.page()
    assert rows(part(page, "answers"))[1:] == [
        ["2", "2", "Same It hummed.", "1", "20", "5"],
        ["3", "5", "Skipped", "", "30", "6"],
    ]
    assert "Best, experiment 1" in text(part(page, "responses"))


def test_the_parameter_file_is_the_exported_one(tuned):
    section = part(tuned.page(), "parameter-file")
    expected = parameter_file(tuned.session.state)
    assert section.find("pre").text == expected
    assert unquote(section.find(".//a").get("href").partition(",")[2]) == expected


def test_each_unsafe_run_has_its_cause(operator):
    operator.judge((10.0, 10), "ok")
    operator.launch((90.0, 1))
    calm = Trace("effort", TIME, TIME, -5.0, 5.0)
    operator.report("unsafe", note="position passed 1.5.", traces=(calm, step(1.7)))
    operator.launch((80.0, 2))
    operator.answer("unsafe")
    operator.judge((20.0, 3), "better")
    operator.launch((30.0, 4))
    operator.report()
    operator.command("replay_best")
    operator.report("unsafe")
    page = operator.page()
    cards = part(page, "unsafe-runs").findall("article")
    assert [text(card[0][0]) for card in cards] == [
        "Experiment 2 Reported by the robot. position passed 1.5. kp 90 horizon 1",
        "Experiment 3 Judged unsafe by the operator. kp 80 horizon 2",
        "Experiment 6, a replay of the best so far Reported by the robot. It gave no cause. "
        "kp 20 horizon 3",
    ]
    assert [caption.text.strip() for caption in cards[0].iter("figcaption")] == ["position"]
    assert rows(part(page, "gains"))[0][1:3] == ["10", "10"]
    assert rows(part(page, "answers"))[-1][:2] == ["", "6"]
    assert part(page, "runs-without-a-result") is None


def test_a_run_that_both_the_robot_and_the_operator_call_unsafe_is_listed_once(operator):
    operator.judge((10.0, 10), "ok")
    operator.judge((20.0, 10), "worse")
    operator.session.report("", Result(2, "unsafe", "It tripped late."))
    operator.command("undo")
    operator.answer("unsafe")
    (card,) = operator.page().iter("article")
    assert "Experiment 2 Reported by the robot. It tripped late." in text(card)


def test_a_tripped_limit_is_shown_after_every_answer_was_taken_back(operator):
    operator.judge((10.0, 10), "ok")
    operator.session.report("", Result(1, "unsafe"))
    operator.command("undo")
    figure = part(operator.page(), "path-of-the-search").find(".//figure")
    assert [mark.get("class") for mark in figure.iter("use")] == ["mark unsafe"]


def test_unsafe_initial_gains_are_still_compared(operator):
    operator.launch((10.0, 10))
    operator.report("unsafe", traces=(step(1.7),))
    assert "There are no best gains" in text(operator.page())
    operator.judge((5.0, 10), "ok", traces=(step(1),))
    page = operator.page()
    assert "The initial gains were unsafe." in text(page.find(".//header"))
    assert "Initial, experiment 1 (unsafe) Best, experiment 2" in text(part(page, "responses"))


def test_failed_cancelled_and_open_runs_are_told_apart(operator):
    operator.launch((10.0, 10))
    operator.report("failed", note="The service did not answer.")
    operator.command("start")
    operator.command("pause")
    operator.command("start")
    page = operator.page()
    assert [row[:2] for row in rows(part(page, "runs-without-a-result"))] == [
        ["1", "Failed. The service did not answer."],
        ["2", "Cancelled."],
        ["3", "No result yet."],
    ]
    assert "Unfinished" in text(page.find(".//header"))


def test_a_session_in_which_nothing_ran(operator):
    page = operator.page()
    assert "Nothing has run." in text(page.find(".//header"))
    assert [section.get("id") for section in page.iter("section")] == ["gains", "config"]


def test_without_initial_gains_the_first_run_stands_in(new_operator):
    operator = new_operator({"kp": {"min": 0, "max": 1}})
    assert rows(part(operator.page(), "gains")) == [["kp", "0 1"]]
    operator.judge((0.8,), "ok")
    operator.judge((1.0,), "better")
    operator.command("finish")
    page = operator.page()
    assert "Finished early" in text(page.find(".//header"))
    assert "Gain First Best Change Range searched kp 0.8 1 +25%" in text(part(page, "gains"))
    assert "better values may lie beyond it: kp." in text(part(page, "gains"))


def test_it_tells_what_the_robot_held_before(new_operator):
    operator = new_operator(robot={"node": "/pid", "experiment": "manual"})
    held = {"gains.joint1.p": 7.5, "horizon": 10}
    operator.store.commit("robot", "", node="/pid", parameters=held)
    page = operator.page()
    assert text(page.find(".//h1")) == "Tuning of /pid"
    assert "the robot had other values: gains.joint1.p = 7.5." in text(part(page, "gains"))


def test_many_gains_share_one_cell_of_the_answers(new_operator):
    operator = new_operator({f"k{index}": {"min": 0, "max": 20} for index in range(12)})
    operator.judge(tuple(map(float, range(12))), "ok")
    (row,) = rows(part(operator.page(), "answers"))
    assert row[4:] == [" ".join(f"k{index} {index}" for index in range(12))]


def test_a_lost_trace_file_costs_only_its_curve(tuned):
    (tuned.folder / "traces" / "000001.npz").write_bytes(b"damaged")
    responses = part(tuned.page(), "responses")
    assert [path.get("class") for path in responses.iter("path")] == ["line best"]
    assert "no traces of experiment 1 (initial)." in text(responses)

    (tuned.folder / "traces" / "000004.npz").unlink()
    responses = part(tuned.page(), "responses")
    assert responses.find(".//figure") is None
    assert rows(responses)[0] == ["overshoot", "40", "10", "-75%"]


ODD_TRACES = {
    "empty": Trace("x", TIME[:0], TIME[:0]),
    "one point": Trace("x", TIME[:1], TIME[:1]),
    "all NaN": Trace("x", np.arange(5000.0), np.full(5000, math.nan)),
    "NaN times": Trace("x", TIME * math.nan, TIME),
    "infinite": Trace("x", np.array([0, 1, math.inf]), np.array([-math.inf, math.inf, 1])),
    "huge": Trace("x", np.array([-1.7e308, 1.7e308]), np.array([1.7e308, -1.7e308]), -1e308, 1e308),
    "tiny": Trace("x", TIME * 1e-320, TIME * 1e-320),
    "constant": Trace("x", TIME * 0, TIME * 0 + 1e18),
    "backwards": Trace("x", -TIME, TIME),
    "odd limits": Trace("x", TIME, TIME, math.nan, -math.inf, 1e308),
    "swapped limits": Trace("", TIME, TIME, 1.5, 0.5),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("trace", ODD_TRACES.values(), ids=ODD_TRACES)
def test_odd_traces_are_drawn_within_their_plots(operator, trace):
    operator.judge((10.0, 10), "ok", traces=(trace, trace))
    operator.launch((20.0, 10))
    operator.report("unsafe", traces=(trace,))
    page = operator.page()
    figures = part(page, "responses").findall(".//figure")
    assert len(figures) == 2
    points = curve(figures[0], "best")
    assert ((points >= 0) & (points <= 1)).all()
    places = [v for e in page.iter() for v in e.attrib.values() if v.endswith("%")]
    assert all(0 <= share(place) <= 1 for place in places)


def test_a_long_trace_is_thinned_but_keeps_its_spike_and_its_gap(operator):
    values = np.random.default_rng(0).normal(0, 0.01, MAX_TRACE_POINTS)
    values[12_345], values[50_000:60_000] = 3.0, math.nan
    operator.judge((10.0, 10), "ok", traces=(Trace("x", np.arange(len(values)) / 1e3, values),))
    figure = part(operator.page(), "responses").find(".//figure")
    points = curve(figure, "best")
    assert len(points) < 1000
    across, height = points[points[:, 1].argmax()]
    assert (across, reading(figure, height)) == pytest.approx((0.12345, 3.0), abs=0.003)
    assert figure.find(".//path").get("d").count("M") == 2


def test_users_text_stays_text(new_operator):
    def page_with(word):
        operator = new_operator({word: {"min": 0, "max": 9, "initial": 1, "parameter": "p"}})
        fields = {"note": word, "traces": (Trace(word, TIME, TIME),)}
        operator.judge((1.0,), "ok", metrics={word: 1.0}, **fields)
        operator.launch((2.0,))
        operator.report("failed", **fields)
        operator.command("start")
        operator.report("unsafe", **fields)
        return operator.page()

    def structure(page):
        return [(element.tag, sorted(element.attrib)) for element in page.iter()]

    hostile, plain = page_with(HOSTILE), page_with("x" * len(HOSTILE))
    assert structure(hostile) == structure(plain)
    for name in ("gains", "responses", "unsafe-runs", "runs-without-a-result", "answers"):
        assert HOSTILE in text(part(hostile, name))


def test_codes_that_cannot_be_shown_are_replaced(operator, tmp_path):
    operator.launch((10.0, 10))
    operator.report("unsafe", note="a\x00b\x1b[2Jc\u202ed\udc80e 増")
    write_report(operator.folder, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "a\ufffdb\ufffd[2Jc\ufffdd\ufffde 増" in page


def test_the_page_refers_to_nothing_outside_itself(tuned):
    page = tuned.page()
    ids = [element.get("id") for element in page.iter() if element.get("id")]
    assert len(ids) == len(set(ids))
    links = {element.get("href") for element in page.iter() if element.get("href")}
    assert {link for link in links if not link.startswith("data:")} <= {f"#{i}" for i in ids}
    assert not {element.tag for element in page.iter()} & {"script", "img", "link", "iframe"}
    assert "url(" not in page.find(".//style").text


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("strategy", ["glisp_r", "careful"])
def test_every_moment_of_a_random_session_has_a_report(new_operator, strategy, seed):
    operator = new_operator(strategy=strategy)
    rng, session = random.Random(seed), operator.session
    for _ in range(50):
        state = session.state
        if session.needs_proposal:
            session.propose(state.history, (rng.uniform(1, 100), rng.randint(0, 40)))
        elif state.runs and rng.random() < 0.05:
            session.report("", Result(rng.choice(list(state.runs)), "unsafe"))
        elif state.phase == "running" and rng.random() < 0.8:
            operator.report(rng.choice(["ok"] * 6 + ["unsafe", "failed"]), traces=(step(1),))
        elif (choices := requests.allowed_choices(state)) and rng.random() < 0.6:
            operator.answer(rng.choice(choices))
        else:
            operator.command(
                rng.choice([c for c in requests.allowed_commands(state) if c != "finish"])
            )
        page, history = operator.page(), session.state.history
        assert "could not fit" not in text(page)
        assert len(rows(part(page, "answers")) if history else []) == len(history)
        unsafe = {entry.values for entry in history if entry.choice == "unsafe"}
        assert len(page.findall(".//article")) >= len(unsafe)


def test_threads_render_the_same_page(tuned):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(render_report, [tuned.folder] * 8)) == {render_report(tuned.folder)}


def test_it_imports_neither_ros_nor_qt_nor_matplotlib(tuned):
    code = (
        "import sys; from glispr_ros.ui.report import render_report; render_report(sys.argv[1]); "
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    output = subprocess.check_output([sys.executable, "-c", code, tuned.folder], text=True)
    assert "numpy" in output.split()
    heavy = {"rclpy", "python_qt_binding", "PyQt5", "PyQt6", "PySide2", "PySide6", "matplotlib"}
    assert not heavy & set(output.split())


def test_a_folder_without_a_session_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(SessionError, match="is no session folder"):
        write_report(tmp_path, tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_writing_replaces_a_file_whole_and_keeps_its_mode_and_links_to_it(tuned, tmp_path):
    target, link = tmp_path / "report.html", tmp_path / "link.html"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with target.open() as reader:
        write_report(tuned.folder, link)
        assert reader.read() == "old"
    assert target.read_text(encoding="utf-8") == render_report(tuned.folder)
    assert link.is_symlink()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_pipe_is_written_to_and_stays_a_pipe(tuned, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with subprocess.Popen(["timeout", "60", "cat", pipe], stdout=subprocess.PIPE) as reader:
        with ThreadPoolExecutor(1) as pool:
            received = pool.submit(reader.stdout.read)
            write_report(tuned.folder, pipe)
        assert received.result().decode() == render_report(tuned.folder)
    assert pipe.is_fifo()


def test_a_write_that_fails_half_way_leaves_the_old_file(tuned, tmp_path):
    output = tmp_path / "out" / "report.html"
    output.parent.mkdir()
    output.write_text("old")
    code = (
        "import resource, sys; from glispr_ros.ui.report import write_report; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); write_report(*sys.argv[1:])"
    )
    command = [sys.executable, "-B", "-c", code, tuned.folder, output]
    error = subprocess.run(command, capture_output=True, text=True).stderr
    assert f"SessionError: Cannot write the report to {output}: File too large." in error
    assert list(output.parent.iterdir()) == [output]
    assert output.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "Is a directory"), ("missing/report.html", "No such file")]
)
def test_an_output_that_cannot_be_written_is_named_with_the_cause(tuned, tmp_path, name, cause):
    with pytest.raises(SessionError, match=f"Cannot write the report to .*: {cause}"):
        write_report(tuned.folder, tmp_path / name)


def test_no_sessions_record_is_overwritten(tuned, operator, tmp_path):
    journal = tuned.folder / "journal.jsonl"
    (tmp_path / "soft.html").symlink_to(journal)
    os.link(journal, tmp_path / "hard.html")
    others = [operator.folder / "journal.jsonl", tuned.folder / "traces" / "000001.npz"]
    for output in (journal, tmp_path / "soft.html", tmp_path / "hard.html", *others):
        before = output.read_bytes()
        with pytest.raises(SessionError, match="would destroy it"):
            write_report(tuned.folder, output)
        assert output.read_bytes() == before
