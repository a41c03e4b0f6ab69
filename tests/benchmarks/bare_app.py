"""The yardstick: a bare Textual app that draws one full-screen plotext curve, and changes it on a key."""

import math

import plotext
from rich.text import Text
from textual.app import App
from textual.widget import Widget


class Curve(Widget):
    pace = 3.0

    def render(self):
        x = [index / 200 for index in range(201)]
        plotext.terminal.limit(False, False)
        figure = plotext.figure
        figure.clear()
        figure.theme("colorless")
        figure.plot_size(*self.size)
        figure.draw(figure.signal(x, [math.sin(self.pace * t) for t in x], marker="braille").lines())
        return Text.from_ansi(figure.build().string())


class Bare(App):
    BINDINGS = [("right", "nudge(1)"), ("left", "nudge(-1)"), ("q", "quit")]

    def compose(self):
        yield Curve()

    def action_nudge(self, direction):
        curve = self.query_one(Curve)
        curve.pace += direction / 10
        curve.refresh()


if __name__ == "__main__":
    Bare().run()
