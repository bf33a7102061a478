"""Making the report in a tuner's process, and writing it to a file."""

import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from report_pages import tune

from glispr_ros.errors import SessionError
from glispr_ros.ui.report import render_report, write_report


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


def test_no_sessions_record_is_overwritten(tuned, tmp_path):
    journal = tuned.folder / "journal.jsonl"
    (tmp_path / "soft.html").symlink_to(journal)
    os.link(journal, tmp_path / "hard.html")
    others = [
        tune(tmp_path / "other").folder / "journal.jsonl",
        tuned.folder / "traces" / "000001.npz",
    ]
    for output in (journal, tmp_path / "soft.html", tmp_path / "hard.html", *others):
        before = output.read_bytes()
        with pytest.raises(SessionError, match="would destroy it"):
            write_report(tuned.folder, output)
        assert output.read_bytes() == before
