"""Finds the block of numbers in a text file, in whatever dialect a program or spreadsheet wrote it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

from fem_tui.errors import InputError

_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:[.,' ]\d{3})+(?:[.,]\d+)?)"
_NUMBER = re.compile(rf"[-+]?(?:{_DIGITS}(?:[edq][-+]?\d+|(?<=\d\d)[-+]\d{{3}})?|nan|inf(?:inity)?)(?<!,)", re.I | re.A)
_COMMENT_LINE = re.compile(r"\s*\"?(?!#[A-Z/0-9]+[!?]|#N/A)(?:[#%!]|//)+")  # #DIV/0! is a damaged value
_TRAILING_COMMENT = re.compile(r"\s+(?:[#%!]|//)(?![A-Z/0-9]+[!?]|N/A).*")
_SCALE = re.compile(r"\s*(\d[\d.]*e[-+]\d+)\s*\*\s*")
_RULE = re.compile(r"[-=_+*|:,;\s\"]*")
_ROW_LABEL = re.compile(r"\s*\"?([^\W\d][\w()]*)\"?\s*[=:,;\s]\s*(?=\"?[-+.\d])")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None, "[": " ", "]": " ", "|": " "})
_PLAIN |= {ord(wide): narrow for wide, narrow in zip("０１２３４５６７８９．，－＋", "0123456789.,-+")}
_NO_VALUE = re.compile(r"#[A-Z/0-9]+[!?]?|n/?a|null|none|\*+|.*\d[.,]\d.*", re.I)
_DELIMITERS = (";", "\t", ", ", ",", None)  # in order of preference; None is any white space
_SAMPLE = 60


@dataclass
class Block:
    rows: list[list[str]] = field(default_factory=list)  # numbers as Python spells them
    lines: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # of the columns, if there is a header
    labels: list[str] = field(default_factory=list)  # of the rows, if each starts with a word
    numeric: tuple[bool, ...] = ()  # which columns hold numbers, if some hold words
    scale: float = 1.0  # the common factor that MATLAB prints above a matrix


def find_block(text: str) -> Block:
    lines = [line for line in enumerate(text.translate(_PLAIN).split("\n"), 1) if not _RULE.fullmatch(line[1])]
    content = [(n, _TRAILING_COMMENT.sub("", line)) for n, line in lines if not _COMMENT_LINE.match(line)]
    block = Block()
    labelled = [(n, match) for n, line in content[:20] if (match := _ROW_LABEL.match(line))]
    labelled = [(n, match) for n, match in labelled if _best_delimiter([match.string[match.end() :]])[1]]
    if len(labelled) >= 2 and not _best_delimiter([line for _, line in content[-_SAMPLE:]])[1]:
        block.labels = [match[1] for _, match in labelled]
        content = [(n, match.string[match.end() :]) for n, match in labelled]
    middle = max(0, (len(content) - _SAMPLE) // 2)
    sample = [line for _, line in content[middle : middle + _SAMPLE]]
    delimiter, score = _best_delimiter(sample)
    delimiter, block.numeric = (delimiter, ()) if score else _layout_with_words(sample)
    _collect(block, [(n, line, _blanked(_split(line, delimiter), block.numeric)) for n, line in content], delimiter)
    _require_whole_start(block, [(n, _split(line, delimiter)) for n, line in lines if n < block.lines[0]][-2:])
    above = [_COMMENT_LINE.sub("", line, 1) for n, line in lines if n < block.lines[0]]
    headers = (_split(line, way) for line in above[:-3:-1] for way in (delimiter, ",", None))
    block.names = next((names for names in headers if len(names) == len(block.rows[0])), [])
    _respell(block)
    return block


def _split(line: str, delimiter: str | None) -> list[str]:
    if '"' in line:
        try:
            fields = next(csv.reader([line.strip()], delimiter=(delimiter or " ")[0], skipinitialspace=True))
        except csv.Error:
            fields = [line]
    else:
        fields = line.rstrip("; \t").split(delimiter)
    fields = [entry.strip() for entry in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields[next((index for index, entry in enumerate(fields) if entry), 0) :]


def _is_row(fields: list[str]) -> bool:
    return len(fields) > 1 and all(map(_NUMBER.fullmatch, fields))


def _best_delimiter(lines: list[str]) -> tuple[str | None, int]:
    scores = [(delimiter, sum(_is_row(_split(line, delimiter)) for line in lines)) for delimiter in _DELIMITERS]
    return max(scores, key=lambda entry: entry[1])


def _layout_with_words(lines: list[str]) -> tuple[str | None, tuple[bool, ...]]:
    """The delimiter, and which columns hold numbers, of a table that also has columns of words."""
    layouts = Counter(
        (delimiter, numeric)
        for delimiter in _DELIMITERS
        for line in lines
        if sum(numeric := tuple(bool(_NUMBER.fullmatch(entry)) for entry in _split(line, delimiter))) > 1
    )
    for layout, count in layouts.most_common(1):
        if count > max(1, len(lines) / 2):
            return layout
    raise InputError("no table of numbers found; write x and u as two columns, one point a line.")


def _blanked(fields: list[str], numeric: tuple[bool, ...]) -> list[str]:
    """Words become NaN, so that the columns keep their places."""
    if len(fields) != len(numeric) or not any(map(_NUMBER.fullmatch, fields)):
        return fields
    return [entry if wanted else "nan" for entry, wanted in zip(fields, numeric)]


def _require_whole_start(block: Block, before: list[tuple[int, list[str]]]) -> None:
    """A first row whose x is damaged must not pass for a title."""
    for number, fields in before[-1:]:
        if len(fields) == len(block.rows[0]) and all(map(_NUMBER.fullmatch, fields[1:])):
            above = before[0][1]
            under_header = len(above) == len(fields) and not any(map(_NUMBER.fullmatch, above))
            if not _COMMENT_LINE.match(fields[0]) and (under_header or _NO_VALUE.fullmatch(fields[0])):
                raise InputError(f"{fields[0][:40]!r} is not a number.", line=number)


def _collect(block: Block, content: list[tuple[int, str, list[str]]], delimiter: str | None) -> None:
    """Words may stand before and after the numbers, but a damaged row is never taken for them."""
    stray: tuple[int, str] | None = None
    for number, line, fields in content:
        if _is_row(fields):
            if stray:
                raise InputError(f"{stray[1].strip()[:60]!r} is not a row of numbers.", line=stray[0])
            block.rows.append(fields)
            block.lines.append(number)
        elif not block.rows and (scale := _SCALE.fullmatch(line)):
            block.scale = float(scale[1])
        elif _is_damaged_row(fields, delimiter, bool(block.rows)):
            bad = next((entry for entry in fields if not _NUMBER.fullmatch(entry)), None)
            cause = f"{bad[:40]!r} is not a number" if bad else "a value is missing from this row"
            raise InputError(f"{cause}.", line=number)
        elif block.rows:
            stray = stray or (number, line)
    widths = [len(row) for row in block.rows]
    usual = max(dict.fromkeys(widths), key=widths.count)
    for number, width in zip(block.lines, widths):
        if width != usual:
            raise InputError(f"this row has {width} values, but others have {usual}.", line=number)


def _is_damaged_row(fields: list[str], delimiter: str | None, among_rows: bool) -> bool:
    if not fields or not _NUMBER.fullmatch(fields[0]):
        return False
    is_count = fields[0].isdigit() and int(fields[0][:20]) > 0  # "26" or "25 elements" may head a file
    return among_rows or not (is_count and (delimiter is None or len(fields) == 1))


def _respell(block: Block) -> None:
    """One decimal mark holds for the whole file; the other can only group thousands."""
    entries = [entry for row in block.rows for entry in row]
    if not re.search(r"[,' dqDQ]|\d[-+]|\.\d+\.", "\n".join(entries)):
        return
    marks = {_decimal_mark(entry) for entry in entries} - {""}
    joined = "".join(entries)
    if len(marks) > 1 or (not marks and "," in joined and "." in joined):
        line = next(n for n, row in zip(block.lines, block.rows) if "," in "".join(row))
        raise InputError("the file mixes decimal commas and decimal points; use one kind.", line=line)
    comma = marks == {","} or (not marks and "," in joined)
    table = str.maketrans("dqDQ" + ("," if comma else "."), "eeee.", "' " + ("." if comma else ","))
    block.rows = [[re.sub(r"(?<=\d)(?=[-+])", "e", entry.translate(table)) for entry in row] for row in block.rows]


def _decimal_mark(entry: str) -> str:
    """The mark that this number proves to be the decimal one; '' for the likes of 12 and 1,234."""
    found = re.findall(r"[.,]", entry)
    if not found or re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", entry):
        return ""
    return found[-1] if found.count(found[-1]) == 1 else {".": ",", ",": "."}[found[-1]]
