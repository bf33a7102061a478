"""Each command, answer and result does what the interface page says."""

import pytest
from session_harness import CONFIG, Bench

from glispr_ros.session.runner_watch import RunnerReport
from glispr_ros.session.search import next_candidate
from glispr_ros.session.state import RobotParameters

INITIAL = (10, 10)


def test_the_proposals_are_those_of_a_plain_optimizer(bench):
    choices = ["ok", "better", "unsure", "worse", "same", "better", "worse", "better"]
    optimizer, expected = bench.state.config.new_optimizer(), []
    for choice in choices:
        expected.append(tuple(optimizer.ask().candidate.values()))
        optimizer.tell(choice)
    bench.play(*choices)
    assert [run.values for run in bench.state.runs.values()] == expected
    assert (bench.state.phase, bench.state.best) == ("finished", tuple(optimizer.best.values()))


def test_a_resent_answer_counts_once_and_a_different_one_is_refused(bench):
    bench.play("ok", "better")
    revision = bench.state.revision
    assert bench.answer("better", 2).accepted
    assert not bench.answer("worse", 2).accepted
    assert (bench.state.answered, bench.state.revision) == (2, revision)


def test_undo_asks_again_without_motion_and_the_old_answer_is_dead(bench):
    bench.play("ok", "better")
    second, revision = bench.state.best, bench.state.revision
    assert bench.command("undo", revision).accepted
    assert not bench.command("undo", revision).accepted
    assert not bench.answer("better", 2).accepted
    state = bench.state
    assert (state.phase, state.experiment_id, len(state.runs)) == ("awaiting_preference", 4, 3)
    assert (state.candidate, state.best, state.answered) == (second, INITIAL, 1)
    assert bench.command("undo").accepted
    assert (bench.state.candidate, bench.state.best) == (INITIAL, None)
    assert not bench.command("undo").accepted


def test_undo_passes_over_a_tripped_limit_to_the_wrong_key_before_it(bench):
    bench.play("ok", "better")
    second, tripped = bench.state.best, bench.state.candidate
    bench.report("unsafe")
    bench.command("undo")
    assert (bench.state.candidate, bench.state.is_unsafe(tripped)) == (second, True)
    bench.answer("better")
    assert bench.state.candidate != tripped


def test_a_mistaken_unsafe_can_be_undone_but_not_once_a_limit_confirms_it(bench):
    bench.play("ok")
    candidate = bench.state.candidate
    bench.answer("unsafe")
    bench.command("undo")
    # It never ran to its end, so there is nothing to judge yet.
    assert (bench.state.phase, bench.state.candidate) == ("paused", candidate)
    bench.command("start")
    bench.answer("unsafe")
    bench.report("unsafe")
    assert bench.state.answered == 2
    bench.command("undo")
    assert bench.state.is_unsafe(candidate)


def test_pause_keeps_the_candidate_and_unsafe_still_counts_after_it(bench):
    bench.play("ok")
    candidate = bench.state.candidate
    assert bench.command("pause", revision=1).accepted
    assert not bench.report("ok")
    bench.command("start")
    assert (bench.state.candidate, bench.state.experiment_id) == (candidate, 3)
    bench.command("pause")
    assert not bench.answer("better").accepted
    assert bench.answer("unsafe").accepted
    assert (bench.state.phase, bench.state.is_unsafe(candidate)) == ("paused", True)


def test_start_asks_an_open_question_again_without_a_run(bench):
    bench.play().report()
    bench.command("pause")
    bench.command("start")
    state = bench.state
    assert (state.phase, state.experiment_id, len(state.runs)) == ("awaiting_preference", 2, 1)


def test_skip_drops_the_candidate_as_unsure_and_stays_paused(bench):
    assert not bench.command("skip").accepted
    bench.play("ok").report("failed")
    assert (bench.state.phase, bench.state.answered) == ("paused", 1)
    assert bench.command("skip").accepted
    assert (bench.state.phase, bench.state.history[-1].choice) == ("paused", "unsure")
    assert bench.state.candidate is None


@pytest.mark.parametrize("command", ["repeat", "replay_best"])
def test_a_second_look_costs_nothing_and_asks_the_same_question(bench, command):
    bench.play("ok").report()
    candidate = bench.state.candidate
    bench.command(command)
    run = bench.state.last_run
    assert (run.values, run.is_reference) == (
        (candidate, False) if command == "repeat" else (INITIAL, True)
    )
    bench.report()
    assert not bench.answer("better", 2).accepted
    assert bench.answer("better", 3).accepted
    assert (bench.state.best, bench.state.answered) == (candidate, 2)


@pytest.mark.parametrize("by_limit", [True, False])
def test_an_unsafe_replay_makes_the_best_fall_back(bench, by_limit):
    bench.play("ok", "better").report()
    candidate, best = bench.state.candidate, bench.state.best
    bench.command("replay_best")
    bench.report("unsafe") if by_limit else bench.answer("unsafe")
    state = bench.state
    assert (state.phase, state.best, state.candidate, state.answered) == (
        "paused",
        INITIAL,
        candidate,
        2,
    )
    bench.command("undo")
    assert bench.state.best == (INITIAL if by_limit else best)
    assert bench.command("repeat").accepted is not by_limit


def test_a_late_unsafe_result_cancels_the_run_and_dethrones_the_best(bench):
    bench.play("ok", "better")
    assert not bench.report("failed", 2)
    assert bench.report("unsafe", 2)
    assert (bench.state.phase, bench.state.best) == ("paused", INITIAL)
    bench.command("start")
    assert not bench.report("unsafe", 2)
    assert bench.state.phase == "running"


def test_a_timeout_pauses_and_costs_nothing(bench):
    bench.play().wait(119)
    assert bench.state.phase == "running"
    bench.wait(2)
    assert (bench.state.phase, bench.state.history) == ("paused", ())


def test_a_timeout_of_zero_waits_for_ever_and_done_ends_the_run(tmp_path):
    bench = Bench(tmp_path, CONFIG + "experiment_timeout: 0").play()
    bench.wait(1e9)
    assert bench.command("done").accepted
    assert bench.state.phase == "awaiting_preference"


def test_a_proposal_for_an_undone_history_is_dropped(bench):
    bench.play("ok").report()
    bench.session.answer("", 2, "better")
    history = bench.state.history
    bench.command("undo")
    bench.session.answer("", 3, "worse")
    bench.session.propose(history, next_candidate(bench.state.config, history))
    assert bench.session.needs_proposal


def test_the_session_finishes_when_the_space_runs_out(tmp_path):
    bench = Bench(tmp_path, "gains: {n: {min: 1, max: 2, type: integer}}").play("ok", "worse")
    assert (bench.state.phase, bench.state.answered) == ("finished", 2)


@pytest.fixture
def with_robot(tmp_path):
    return Bench(tmp_path, CONFIG + "robot: {node: /arm, experiment: {duration: 1}}")


def hear(bench, runner_id="a"):
    original = RobotParameters("/arm", {"kp": 1.0, "horizon": 5})
    bench.session.hear_runner(RunnerReport(runner_id, bench.state.session_id, True, "", original))


def test_a_run_waits_ten_seconds_for_the_runner_and_no_longer(with_robot):
    with_robot.play().wait(9)
    assert with_robot.state.phase == "proposing"
    with_robot.now += 2
    hear(with_robot)
    assert (with_robot.state.phase, with_robot.state.runs) == ("paused", {})


def test_a_run_is_given_once_to_the_runner_that_was_ready(with_robot):
    hear(with_robot)
    assert with_robot.state.revision == 1
    session = with_robot.play().session
    claims = [session.claim(session.state.session_id, 1, runner).accepted for runner in "baa"]
    assert claims == [False, True, False]
    assert not with_robot.command("done").accepted


@pytest.mark.parametrize(
    ("runner_id", "words"), [(None, "silent"), ("b", "restarted"), ("a", "did not take it up")]
)
def test_a_run_fails_when_its_runner_is_lost(with_robot, runner_id, words):
    hear(with_robot)
    with_robot.play().now += 6
    if runner_id:
        hear(with_robot, runner_id)
    assert not with_robot.session.claim(with_robot.state.session_id, 1, "a").accepted
    assert with_robot.state.phase == "paused"
    assert words in with_robot.state.message


def test_parameters_that_cannot_take_the_gains_are_not_journalled(with_robot):
    original = RobotParameters("/arm", {"kp": "high"})
    with_robot.session.hear_runner(
        RunnerReport("a", with_robot.state.session_id, True, "", original)
    )
    assert with_robot.state.original is None


def test_a_mistaken_finish_can_be_undone_before_any_answer(bench):
    bench.command("finish")
    assert bench.command("undo").accepted
    assert bench.play().state.phase == "running"


@pytest.mark.parametrize(("delay", "about_best"), [(0.5, True), (2, False)])
def test_unsafe_just_after_a_replay_is_about_the_replay(bench, delay, about_best):
    bench.play("ok", "better").report()
    candidate, best = bench.state.candidate, bench.state.best
    bench.command("replay_best")
    bench.report()
    bench.wait(delay)
    bench.answer("unsafe")
    bench.reopen()
    assert (bench.state.is_unsafe(best), bench.state.is_unsafe(candidate)) == (
        about_best,
        not about_best,
    )


@pytest.mark.parametrize(
    ("looking", "thinking", "phase"), [(3600, 1, "running"), (1, 21, "paused")]
)
def test_a_proposal_that_comes_long_after_the_key_waits(bench, looking, thinking, phase):
    bench.play().report()
    bench.wait(looking)
    bench.session.answer("", 1, "ok")
    bench.wait(thinking)
    bench.think()
    assert (bench.state.phase, bench.state.candidate is None) == (phase, False)


def test_a_fault_that_comes_after_the_key_cancels_the_start(with_robot):
    with_robot.play()
    report = RunnerReport("a", with_robot.state.session_id, True, "CHECK THE ROBOT", None)
    with_robot.session.hear_runner(report)
    assert with_robot.state.phase == "paused"
    with_robot.command("start")
    with_robot.session.hear_runner(report)
    assert with_robot.state.phase == "proposing"


def test_a_new_namespace_renames_the_node_and_keeps_its_original_values(with_robot):
    hear(with_robot)
    moved = RobotParameters("/left/arm", {"kp": 7.0, "horizon": 5})
    with_robot.session.hear_runner(RunnerReport("b", with_robot.state.session_id, True, "", moved))
    assert with_robot.state.original == RobotParameters("/left/arm", {"kp": 1.0, "horizon": 5})
