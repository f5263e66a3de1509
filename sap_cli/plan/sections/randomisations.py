"""The `randomisations` section, and the cells that several randomisations make together."""

from collections.abc import Sequence
from itertools import product

from pydantic import Field

from sap_cli.plan.base import NUMBER, Level, Text
from sap_cli.plan.sections.people import Arms
from sap_cli.plan.sections.summaries import Consort

_ANSWERS = {"y", "n", "yes", "no", "true", "false"}


class Randomisation(Arms):
    """A further factor of a factorial trial, or a later randomisation of some people."""

    consort: Consort = Field(default_factory=Consort.model_construct)
    """The boxes of its own flow. `excluded` is then about those who did not take part in it."""


class Cells(Arms):
    """Every combination of the arms of several randomisations, as the arms of one. No plan writes this."""

    factors: list[Arms]


def cell_name(arms: Sequence[str]) -> str:
    """What a cell is called in results.csv and in `compare`, such as `Aspirin / Heparin`."""
    return " / ".join(arms)


def crossed(factors: Sequence[tuple[str, Arms]]) -> Cells:
    """The cells of these randomisations, each under its name in print. The control is that of them all."""
    all_arms = [arms for _, arms in factors]
    labels = {}
    for combination in product(*(arms.levels for arms in all_arms)):
        parts = []
        for (name, arms), level in zip(factors, combination, strict=True):
            label = arms.labels.get(level, level)
            parts.append(label if speaks_for_itself(label, arms, all_arms) else f"{name}: {label}")
        labels[Level(cell_name(combination))] = Text(cell_name(parts))
    clustered = next((arms for arms in all_arms if arms.cluster), all_arms[0])
    return Cells.model_construct(
        title=Text(" by ".join(name for name, _ in factors)),
        factors=all_arms,
        variable=all_arms[0].variable,
        levels=list(labels),
        control=Level(cell_name([arms.control for arms in all_arms])),
        labels=labels,
        stratified_by=list(dict.fromkeys(name for arms in all_arms for name in arms.stratified_by)),
        measured_after=list(dict.fromkeys(name for arms in all_arms for name in arms.measured_after)),
        cluster=clustered.cluster,
        period=clustered.period,
    )


def speaks_for_itself(label: str, own: Arms, all_arms: Sequence[Arms]) -> bool:
    """Whether an arm's label tells which randomisation it is of. `Yes`, `1` and one of two placebos do not."""
    if NUMBER.fullmatch(label) or label.casefold() in _ANSWERS:
        return False
    others = [arms for arms in all_arms if arms is not own]
    return all(label != arms.labels.get(level, level) for arms in others for level in arms.levels)
