"""The kinds of block that the chapters are made of."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from sap_cli.plan.sections.prose import BULLET
from sap_cli.report.document import Block, Bullets, Line, Paragraph, Table, heading, line

Row = Sequence[str]


def paragraphs(*texts: str | None) -> list[Block]:
    """A paragraph for each text that is not empty."""
    return [Paragraph(text) for text in texts if text]


def in_lines(*texts: str | None) -> str:
    """The text of a cell, with a line for each part that is not empty."""
    return "\n".join(filter(None, texts))


def passage(text: str | None) -> list[Block]:
    """The authors' own prose, as paragraphs and bullets."""
    blocks: list[Block] = []
    for are_bullets, lines in groupby(text.split("\n") if text else [], lambda each: each.startswith(BULLET)):
        if are_bullets:
            blocks.append(Bullets([each.removeprefix(BULLET) for each in lines]))
        else:
            blocks += paragraphs(*lines)
    return blocks


def text_table(name: str, title: str, heads: Row, rows: Iterable[Row | str], subtitle: str = "") -> list[Block]:
    """A table of words, or nothing where there are no rows. A text among the rows is a heading for those after it."""
    groups: list[list[Line]] = []
    waiting: list[Line] = []
    for row in rows:
        if isinstance(row, str):
            waiting = [heading(row, len(heads))]
        else:
            groups.append([*waiting, line(*row)])
            waiting = []
    table = Table(
        name=name, title=title, subtitle=subtitle, header=[line(*heads)], groups=groups, text_columns=len(heads)
    )
    return [table] if groups else []
