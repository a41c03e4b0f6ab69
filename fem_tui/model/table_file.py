"""Reads x and u from a file that the user's own program wrote, with how finely each was printed."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fem_tui import limits
from fem_tui.core.bvp import Array
from fem_tui.errors import InputError, listing
from fem_tui.model.decoding import read_text
from fem_tui.model.problem import Model
from fem_tui.model.table_text import Block, find_block

_SOLUTION_NAMES = ("u", "uh", "numerical", "numeric", "approx", "computed", "fem", "fd", "solution")
_OTHER_NAMES = re.compile(r"exact|true|analyt|ref|err|diff|^(?:i|j|n|id|no|node|index|ue|uex)$")
_PARTS = re.compile(r"[-+]?(\d*)\.?(\d*)(?:e([-+]?\d+))?", re.I)


@dataclass(frozen=True, eq=False)
class UserTable:
    """In the order of the file. A quantum is the unit of a value's last printed digit."""

    path: str
    x: Array
    u: Array
    x_quanta: Array
    u_quanta: Array
    lines: Array
    choice: str  # which columns were taken, if there were more than two

    @property
    def name(self) -> str:
        return Path(self.path).name


def read_table(path: Path, model: Model, columns: tuple[int, ...] = ()) -> UserTable:
    """`columns` counts from 1. Without it, the header and the model's interval tell x from the rest."""
    text = read_text(path, limits.TABLE_FILE_BYTES)
    try:
        return _table(str(path), find_block(text), model, columns)
    except InputError as error:
        error.path = str(path)
        raise


def _table(path: str, block: Block, model: Model, columns: tuple[int, ...]) -> UserTable:
    entries, names, kind = np.array(block.rows, dtype=object), block.names, "columns"
    values, lines = entries.astype(float) * block.scale, np.broadcast_to(np.array(block.lines)[:, None], entries.shape)
    if block.labels or (not block.numeric and _lies_in_rows(values, model)):
        entries, values, lines, names, kind = entries.T, values.T, lines.T, block.labels, "rows"
    if len(values) < 2:
        raise InputError("there is one point only; a mesh has two or more.", line=block.lines[0])
    if columns and not all(1 <= column <= values.shape[1] for column in columns):
        raise InputError(f"there are only {values.shape[1]} {kind}.")
    usable = np.flatnonzero(block.numeric if block.numeric and not block.labels else np.ones(values.shape[1]))
    chosen = _choose(values[:, usable], [names[index] for index in usable] if names else [], model)
    x, u = (column - 1 for column in columns) if columns else usable[list(chosen)].tolist()
    for column in (x, u):
        bad = np.flatnonzero(~(abs(values[:, column]) < 1e150))
        if len(bad):
            entry, line = entries[bad[0], column], int(lines[bad[0], column])
            raise InputError(f"{entry[:40]} is not a finite number; did the program divide by zero?", line=line)
    choice = f"{kind} {listing([str(x + 1), str(u + 1)])}" if values.shape[1] > 2 else ""
    x_quanta, u_quanta = (_quanta(entries[:, column], values[:, column] / block.scale) for column in (x, u))
    return UserTable(
        path, values[:, x], values[:, u], x_quanta * block.scale, u_quanta * block.scale, lines[:, x], choice
    )


def _misfit(x: Array, model: Model) -> float:
    """How far the values are from spanning the interval, as a share of its length."""
    finite = x[np.isfinite(x)] if np.isfinite(x).any() else np.array([np.inf])
    return float(abs(finite.min() - model.bvp.left.x) + abs(finite.max() - model.bvp.right.x)) / model.bvp.length


def _lies_in_rows(values: Array, model: Model) -> bool:
    rows, columns = values.shape
    if rows == 1 or rows > 4 or columns < rows:
        return False
    as_rows, as_columns = _misfit(values[0], model), min(_misfit(column, model) for column in values.T[:2])
    return columns > 6 or as_rows < as_columns or (as_rows == as_columns and columns > rows)


def _choose(values: Array, names: list[str], model: Model) -> tuple[int, int]:
    count = values.shape[1]
    keys = [re.sub(r"[\s(\[].*|[\W_]", "", name.strip().lower()) for name in names] or [""] * count
    x = next((keys.index(name) for name in (model.variable.lower(), "x") if name in keys), None)
    if x is None:
        counts_up = count > 2 and bool((np.diff(np.sort(values[:, 0])) == 1).all())
        x = int(counts_up and _misfit(values[:, 1], model) < _misfit(values[:, 0], model) + 1e-3)
    others = [*range(x + 1, count), *range(x)]
    candidates = [index for index in others if not _OTHER_NAMES.search(keys[index])] or others
    # Beside u_h, a plain u is the exact solution.
    wanted = (model.unknown.lower() + "h", *_SOLUTION_NAMES[1:], model.unknown.lower(), _SOLUTION_NAMES[0])
    return x, next((index for name in wanted for index in candidates if keys[index] == name), candidates[0])


def _quanta(entries: Array, values: Array) -> Array:
    """Formats drop trailing zeros, so the longest entries tell the format: so many places, or so many digits."""
    finest, digits = 400, 1
    for entry in entries[:: max(1, len(entries) // 2003)]:
        whole, places, exponent = _PARTS.match(entry).groups("0")  # type: ignore[union-attr]
        finest = min(finest, int(exponent[:5]) - len(places))
        digits = max(digits, len((whole + places).lstrip("0")))
    leading = np.floor(np.log10(np.maximum(abs(values), 1e-300)))
    return 10.0 ** np.clip(np.maximum(finest, leading + 1 - digits), -300, 150)
