"""The only module that talks to plotext, which it uses as a bare canvas.

plotext aborts the process on a NaN or a far-off point, so nothing reaches it unclipped. It has one global
figure, so only one thread may draw.
"""

import re
from dataclasses import dataclass

import numpy as np
import plotext

from fem_tui.core.bvp import Array

Cell = tuple[str, str]  # character, role
_DOTS = {"braille": (2, 4), "blocks": (2, 2), "ascii": (1, 1)}
_COLOURED = re.compile(r"\x1b\[38;5;(\d+)m([^\x1b]*)|\x1b\[[\d;]*m|([^\x1b]+)")
_FIRST_COLOUR = 16


@dataclass(frozen=True, eq=False)
class Stroke:
    """A curve in cell units, from the bottom left corner."""

    x: Array
    y: Array
    role: str
    dotted: bool = False


def paint(strokes: list[Stroke], width: int, height: int, marker: str) -> list[list[Cell]]:
    """Rows from the top. Where strokes cross, the later one gives the colour."""
    across, down = _DOTS[marker]
    roles = list(dict.fromkeys(stroke.role for stroke in strokes))
    plotext.terminal.limit(False, False)
    figure = plotext.figure
    figure.clear()
    figure.theme("colorless")
    figure.plot_size(width, height)
    figure.axes(False)
    for stroke in strokes:
        symbol = {"braille": "braille", "blocks": "hd", "ascii": "." if stroke.dotted else "*"}[marker]
        pen = plotext.marker(symbol, pixel=_FIRST_COLOUR + roles.index(stroke.role))
        for x, y in _visible_runs(stroke.x * across, stroke.y * down, width * across, height * down):
            x, y = _spaced(x, y, 1.5 * across) if stroke.dotted else _without_repeats(x, y)
            signal = figure.signal(((x + 0.5) / across).tolist(), ((y + 0.5) / down).tolist(), marker=pen)
            figure.draw(signal if stroke.dotted else signal.lines())
    figure.ruler("x").ticks([], []).lim(0, width).alignment(lim="edge")
    figure.ruler("y").ticks([], []).lim(0, height).alignment(lim="edge")
    rows = [_cells(row, roles) for row in figure.build().string().split("\n")]
    return [(row + [(" ", "")] * width)[:width] for row in (rows + [[]] * height)[:height]]


def _cells(row: str, roles: list[str]) -> list[Cell]:
    cells: list[Cell] = []
    for colour, drawn, blank in _COLOURED.findall(row):
        role = roles[int(colour) - _FIRST_COLOUR] if colour else ""
        cells += [(character, role) for character in drawn or blank]
    return cells


def _visible_runs(x: Array, y: Array, width: int, height: int) -> list[tuple[Array, Array]]:
    """The unbroken pieces of a curve inside the canvas, as whole dots, thinned to the canvas's resolution."""
    runs = []
    for piece in _stretches(np.isfinite(x) & np.isfinite(y)):
        order = np.argsort(x[piece], kind="stable")
        xs, ys = x[piece][order], y[piece][order]
        if xs[0] < 0 or xs[-1] >= width or ys.min() < 0 or ys.max() >= height:
            # A point in every column keeps the direction of a line that leaves the canvas.
            columns = np.arange(width) + 0.5
            columns = columns[(columns > xs[0]) & (columns < xs[-1])]
            places = xs.searchsorted(columns)
            xs, ys = np.insert(xs, places, columns), np.insert(ys, places, np.interp(columns, xs, ys))
        inside = (xs >= 0) & (xs < width)
        xs, ys = _peaks(np.floor(xs[inside]), ys[inside])
        side = (ys >= height).astype(int) - (ys < 0)
        moves = np.diff(side) != 0
        shown = (side == 0) | np.append(moves, False)[: len(ys)] | np.append(False, moves)[: len(ys)]
        runs += [(xs[part], np.floor(np.clip(ys[part], 0, height - 1))) for part in _stretches(shown)]
    return runs[:500]


def _stretches(wanted: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.concatenate([[False], wanted, [False]]).astype(int)))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)[:500]]


def _peaks(columns: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and the highest point of each column, in the order that the curve meets them."""
    if not len(y):
        return columns, y
    firsts = np.flatnonzero(np.diff(columns, prepend=-1))
    low, high = np.minimum.reduceat(y, firsts), np.maximum.reduceat(y, firsts)
    rising = y[firsts] <= y[np.append(firsts[1:], len(y)) - 1]
    pairs = np.column_stack([np.where(rising, low, high), np.where(rising, high, low)])
    return columns[firsts].repeat(2), pairs.ravel()


def _without_repeats(x: Array, y: Array) -> tuple[Array, Array]:
    """plotext's time goes by the point, so level stretches keep their ends only."""
    keep = np.ones(len(x), bool)
    keep[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    x, y = x[keep], y[keep]
    fresh = np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0))
    return x[fresh], y[fresh]


def _spaced(x: Array, y: Array, gap: float) -> tuple[Array, Array]:
    along = np.append(0, np.cumsum(np.maximum(abs(np.diff(x)), abs(np.diff(y)))))
    stops = np.arange(0, along[-1] + 0.5, max(gap, along[-1] / 1500))
    return np.round(np.interp(stops, along, x)), np.round(np.interp(stops, along, y))
