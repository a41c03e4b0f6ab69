"""The explorer against a bare Textual app, timed from outside through a pseudo-terminal at 120x40."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.terminal import Terminal

RIGHT, DOWN = "\x1b[C", "\x1b[B"
BRAILLE = re.compile(rb"\xe2[\xa1-\xa3]")
EXPLORER = [sys.executable, "-m", "fem_tui", "plate-fixed"]
BARE = [sys.executable, str(Path(__file__).with_name("bare_app.py"))]


def first_curve(terminal):
    while True:
        chunks = terminal.read(0.3, first=30)
        assert chunks, "no curve was drawn"
        for arrival, data in chunks:
            if BRAILLE.search(data):
                return arrival - terminal.started


def until_quiet(terminal, keys):
    """Seconds from the last key to the last byte."""
    terminal.send(keys)
    start = time.perf_counter()
    return terminal.read(0.2, first=30)[-1][0] - start


def launch_and_keys(command, home):
    """Every press gives a value not seen before, so nothing comes from a cache."""
    with Terminal(command, FEM_TUI_HOME=home) as terminal:
        return first_curve(terminal), statistics.median(until_quiet(terminal, RIGHT) for _ in range(15))


def resident_megabytes(terminal):
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(terminal.process.pid)])) / 1024


def under_strain(home):
    with Terminal(EXPLORER, FEM_TUI_HOME=home) as terminal:
        first_curve(terminal)
        for _ in range(150):
            terminal.send(RIGHT if _ % 60 < 30 else "\x1b[D")
            terminal.read(0.0, first=0.0)
            time.sleep(0.01)
        print(f"after a key held at 100 a second, the screen settles in {until_quiet(terminal, RIGHT) * 1e3:.0f} ms")
        sizes = []
        for index in range(3001):
            terminal.send(f"\r{100 + index}\r")
            terminal.read(0.003, first=5)
            sizes += [f"{resident_megabytes(terminal):.0f}"] * (index % 1000 == 0 and index > 0)
        print(f"resident memory after 1000, 2000 and 3000 changes: {', '.join(sizes)} MB")
    with Terminal([*EXPLORER, "-n", "1000000"], FEM_TUI_HOME=home) as terminal:
        first_curve(terminal)
        terminal.send(RIGHT)
        terminal.wait_for("Working")
        start = time.perf_counter()
        terminal.send(DOWN)
        answered = terminal.read(0.0, first=30)[0][0] - start
        terminal.send(RIGHT)
        time.sleep(0.05)
        start = time.perf_counter()
        terminal.send("q")
        while terminal.process.poll() is None:
            terminal.read(0.0, first=0.002)
        left = time.perf_counter() - start
        print(f"busy with 10^6 elements: a key shows in {answered * 1e3:.0f} ms, q ends in {left * 1e3:.0f} ms")


def main():
    with tempfile.TemporaryDirectory() as home:
        rounds = [[launch_and_keys(command, home) for command in (EXPLORER, BARE)] for _ in range(6)][1:]
        for index, name in enumerate(("launch to first curve", "key to finished repaint")):
            own, bare = (statistics.median(each[app][index] for each in rounds) for app in (0, 1))
            print(
                f"{name:24} fem-tui {own * 1e3:6.1f} ms   bare {bare * 1e3:6.1f} ms   ratio {own / bare:.2f}",
                flush=True,
            )
        under_strain(home)
