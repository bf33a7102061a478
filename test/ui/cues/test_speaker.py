"""The players are scripts of the test's own, since a test machine has no loudspeaker."""

import shutil
import wave

import numpy as np
import pytest
from ros_harness import wait_for

from glispr_ros.ui.cues import Cue, Speaker

CAT, SLEEP = shutil.which("cat"), shutil.which("sleep")


class Room:
    def __init__(self, folder):
        self.folder, self.now, self.rings = folder, 0.0, []
        self.speaker = Speaker(lambda: self.rings.append(self.now), lambda: self.now)

    def install(self, player, script):
        (self.folder / player).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / player).chmod(0o755)

    def wait(self, seconds):
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            self.speaker.advance()


@pytest.fixture
def room(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("GLISPR_SOUND", raising=False)
    monkeypatch.delenv("SSH_TTY", raising=False)
    return Room(tmp_path)


def test_a_player_that_fails_gives_way_to_the_next_which_gets_the_cue_as_a_wave(room):
    heard, done = room.folder / "heard.wav", room.folder / "done"
    room.install("paplay", "exit 1")
    room.install("aplay", f'{CAT} "$1" > {heard}; : > {done}')
    room.speaker.play(Cue.QUESTION)
    wait_for(lambda: room.speaker.advance() or done.exists(), "the sound")
    room.speaker.close()
    with wave.open(str(heard)) as sound:
        samples = np.frombuffer(sound.readframes(sound.getnframes()), np.int16)
        pitches = np.fft.rfftfreq(len(samples), 1 / sound.getframerate())
    assert pitches[np.abs(np.fft.rfft(samples)).argmax()] == pytest.approx(880, abs=5)
    assert room.rings == []


@pytest.mark.parametrize(("cue", "count"), [(Cue.QUESTION, 1), (Cue.FINISHED, 2), (Cue.TROUBLE, 3)])
def test_without_a_player_the_bell_rings_each_beat_apart(room, cue, count):
    room.speaker.play(cue)
    room.wait(3)
    assert len(room.rings) == count
    assert all(np.diff(room.rings) > 0.15)


def test_a_player_that_hangs_gives_way_to_the_bell(room):
    room.install("paplay", f"exec {SLEEP} 100")
    room.speaker.play(Cue.QUESTION)
    room.wait(5)
    assert len(room.rings) == 1


def test_the_environment_switches_it_off(room, monkeypatch):
    monkeypatch.setenv("GLISPR_SOUND", "off")
    quiet = Room(room.folder)
    quiet.speaker.play(Cue.TROUBLE)
    quiet.wait(3)
    assert quiet.rings == []
