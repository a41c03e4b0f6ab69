"""What the command palette offers: every command, and every problem."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, cast

from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

from fem_tui.app import navigation
from fem_tui.app.commands import COMMANDS, Run
from fem_tui.output.text import plain, shortened

if TYPE_CHECKING:
    from fem_tui.app.explorer import Explorer


class _Offers(Provider):
    def offers(self, app: "Explorer") -> Iterator[tuple[str, str, Run]]:
        """A title, a quiet remark, and what to run."""
        raise NotImplementedError

    def _shown(self) -> Iterator[tuple[str, Content, partial]]:
        app = cast("Explorer", self.app)
        for title, remark, run in self.offers(app):
            title, remark = shortened(plain(title), 40), shortened(plain(remark), 40)
            yield (
                f"{title} {remark}",
                Content.assemble(title.ljust(32), "  ", (remark, "dim")),
                partial(app.perform, run),
            )

    async def discover(self) -> Hits:
        for text, display, run in self._shown():
            yield DiscoveryHit(display, run, text=text)

    async def search(self, query: str) -> Hits:
        """Names that hold every word come first, the shortest on top; near misses follow."""
        matcher, words = self.matcher(query[:40]), query.lower().split()
        for text, display, run in self._shown():
            named = query.lower().strip() in text.lower().split()
            literal = all(word in text.lower() for word in words)
            if score := 1e6 + 1e3 * named - len(text) if literal else matcher.match(text):
                yield Hit(score, display, run, text=text)


class CommandOffers(_Offers):
    def offers(self, app: "Explorer") -> Iterator[tuple[str, str, Run]]:
        # Moving by one row is no use from here, so those come last.
        return ((each.title, each.key_label, each.run) for each in (*COMMANDS[6:], *COMMANDS[:6]))


class ProblemOffers(_Offers):
    def offers(self, app: "Explorer") -> Iterator[tuple[str, str, Run]]:
        return ((entry.title, entry.name, partial(navigation.choose_problem, entry=entry)) for entry in app.entries)


class Palette(CommandPalette):
    def __init__(self, problems_only: bool) -> None:
        providers = [ProblemOffers] if problems_only else [CommandOffers, ProblemOffers]
        super().__init__(providers, placeholder="Find a problem…" if problems_only else "Find a command or a problem…")
