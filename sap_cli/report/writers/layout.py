"""Choose where the paper turns and where a page ends early, so that no page is left nearly empty.

A wide table needs a sideways page, and every turn of the paper ends a page. So the passages near a wide table may turn
with it. Each way of cutting the document into runs of pages has a cost, and the cheapest is found by dynamic
programming, as Knuth and Plass (1981) do for the lines of a paragraph.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from sap_cli.report.document import Document, Table
from sap_cli.report.writers.flow import NEARLY_EMPTY, SMALLEST_FIGURE, Chain, Flow, chains
from sap_cli.report.writers.grid import Grid
from sap_cli.report.writers.pages import Item, Pages, Picture, Text, is_wide, room
from sap_cli.report.writers.passages import Passage, passages

# How many passages on either side of a wide table may turn with it, or before the end of a part may start a page.
REACH = 4
# Costs, in pages.
EMPTY_PAGE = 8.0
EARLY_BREAK = 0.5
NEEDLESS_TURN = 0.25
TINY_FIGURE = 4.0
# A run that ends this close to the foot of a page may spill a line onto another, in a program that sets it differently.
BRIMFUL, RISK_OF_SPILLING = 0.96, 1.5


@dataclass(frozen=True)
class Run:
    """The passages from `start` up to `end`, on pages of their own."""

    start: int
    end: int
    sideways: bool


@dataclass
class Setter:
    """A document's passages, each measured once for each way of the paper."""

    document: Document
    passages: Sequence[Passage]
    spare: float
    _chains: dict[tuple[int, bool], list[Chain]] = field(default_factory=dict)

    def flow(self, sideways: bool) -> Flow:
        """An empty run of pages."""
        return Flow(room(sideways, self.document.paper)[1] - self.spare)

    def add(self, flow: Flow, place: int, sideways: bool) -> None:
        """Set one passage at the end of a run of pages."""
        if (place, sideways) not in self._chains:
            inside = room(sideways, self.document.paper)
            items = self.passages[place].items(inside, self.document.banner)
            self._chains[place, sideways] = chains(items, inside[0])
        for chain in self._chains[place, sideways]:
            flow.add(chain)


def lay_out(document: Document, spare: float = 0) -> list[Pages]:
    """The document's pages. `spare` is left free on each, for what a format adds of its own."""
    return _pages(Setter(document, passages(document), spare))


def table_alone(document: Document, table: Table, spare: float = 0) -> list[Pages]:
    """The pages of one table, for a file of its own."""
    return _pages(Setter(document, [Passage([], table)], spare))


def _pages(setter: Setter) -> list[Pages]:
    flows = []
    for run in _cheapest_runs(setter):
        flow = setter.flow(run.sideways)
        for place in range(run.start, run.end):
            setter.add(flow, place, run.sideways)
        flows.append((run.sideways, flow))
    page_of: dict[str, int] = {}
    for number, page in enumerate((page for _, flow in flows for page in flow.pages), 1):
        for piece in page:
            if isinstance(piece.item, Text) and piece.item.anchor:
                page_of.setdefault(piece.item.anchor, number)
    return [Pages(sideways, list(_items(flow, page_of)), setter.document.paper) for sideways, flow in flows]


def _items(flow: Flow, page_of: dict[str, int]) -> Iterator[Item]:
    """Each item once: a link with the page that it leads to, and a table with the places where its pages start."""
    page_starts: dict[int, list[int]] = {}
    for first, *_ in filter(None, flow.pages):
        page_starts.setdefault(id(first.item), []).append(first.place)
    for item in (piece.item for page in flow.pages for piece in page if not piece.place):
        starts = page_starts.get(id(item), [])
        if isinstance(item, Text):
            yield replace(item, page=page_of.get(item.link, 0), starts_page=0 in starts)
        elif isinstance(item, Grid):
            yield replace(item, page_starts=[place for place in starts if place])
        else:
            yield item


def _cheapest_runs(setter: Setter) -> list[Run]:
    count = len(setter.passages)
    wide = set()
    for place, passage in enumerate(setter.passages):
        if isinstance(passage.block, Table) and is_wide(passage.block, setter.document.paper):
            wide.add(place)
    may_turn = {place + step for place in wide for step in range(-REACH, REACH + 1)}
    part_ends = [count, *(place for place, passage in enumerate(setter.passages) if passage.own_page)]
    cuts = may_turn | {end - step for end in part_ends for step in range(REACH + 1)}
    # For each place where a run may end: the least cost of all that comes before, and the runs that give it.
    best: dict[int, tuple[float, list[Run]]] = {0: (0.0, [])}
    for start in range(count):
        if start not in best:
            continue
        cost_before, runs = best[start]
        for sideways in (False, True):
            flow = setter.flow(sideways)
            cost = cost_before + (0 if setter.passages[start].own_page else EARLY_BREAK)
            for place in range(start, count):
                if (place not in may_turn) if sideways else (place in wide):
                    break
                setter.add(flow, place, sideways)
                cost += NEEDLESS_TURN * (sideways and place not in wide)
                cost += setter.passages[place].own_page if place > start else 0
                end = place + 1
                if end in cuts:
                    total = cost + _cost_of_pages(flow, sideways, is_first=not start)
                    if end not in best or total < best[end][0]:
                        best[end] = (total, [*runs, Run(start, end, sideways)])
    return best[count][1]


def _cost_of_pages(flow: Flow, sideways: bool, is_first: bool) -> float:
    shares = [used / flow.height for used in flow.used]
    cost = len(shares) + RISK_OF_SPILLING * (shares[-1] > BRIMFUL)
    for share in shares:
        if share < NEARLY_EMPTY:
            cost += EMPTY_PAGE * (1 - share / NEARLY_EMPTY)
    if sideways:
        pictures = [piece.item for page in flow.pages for piece in page if isinstance(piece.item, Picture)]
        cost += TINY_FIGURE * sum(SMALLEST_FIGURE / each.scale for each in pictures if each.scale < SMALLEST_FIGURE)
        # The title belongs on an upright page.
        cost += is_first
    return cost
