"""The `prose` section: the authors' own words, for `sap document`."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from sap_cli.plan.base import Model, Text

BULLET = "- "


def _unwrapped(text: Text) -> Text:
    """One line a paragraph or bullet, so that rewrapping the text does not change a locked plan."""
    parts = re.split(rf"\n\s*\n|\n[ \t]*(?={BULLET})", text.strip())
    return Text.at("\n".join(" ".join(part.split()) for part in parts), text.line)


Passage = Annotated[Text, AfterValidator(_unwrapped)]


class Prose(Model):
    """Text that opens each heading of `sap document`. A blank line parts paragraphs, and `- ` starts a bullet."""

    background: Passage | None = None
    """Why the trial is needed, and the protocol that this plan belongs to."""
    objectives: Passage | None = None
    """What the trial sets out to learn."""
    design: Passage | None = None
    """Setting, eligibility, treatments, randomisation and blinding."""
    sample_size: Passage | None = None
    """Where the assumptions come from."""
    interim: Passage | None = None
    """Who sees interim results, and what follows from them."""
    populations: Passage | None = None
    """Who is analysed, and why."""
    outcomes: Passage | None = None
    """How and when the outcomes are measured."""
    estimands: Passage | None = None
    """Why these strategies were chosen."""
    analyses: Passage | None = None
    """General principles, and anything that is analysed by other means."""
    descriptive: Passage | None = None
    """Remarks on the flow of participants and the descriptive tables."""
    safety: Passage | None = None
    """How adverse events are collected and coded."""
    data: Passage | None = None
    """How the data are managed, checked and locked."""
    references: Passage | None = None
    """The works that are cited."""
    signatories: list[Text] = Field(default_factory=lambda: [Text("Trial statistician"), Text("Chief investigator")])
    """The roles that sign the plan. Each gets a line for a name, a signature and a date."""
