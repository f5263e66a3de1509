"""The report's sections, in order. A new one is a function from Source to Section, added to this list."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from sap_cli.plan.model import Plan
from sap_cli.report.document import Document, Section
from sap_cli.report.sections import (
    analyses,
    boundaries,
    checks,
    committee,
    decisions,
    derived,
    descriptive,
    estimands,
    flow,
    lock,
    missingness,
    overview,
    record,
    safety,
    sample_size,
    sensitivity,
    simulation,
)
from sap_cli.report.source import Source
from sap_cli.results import Provenance, Run

Builder = Callable[[Source], Section]

FRONT: list[Builder] = [
    committee.introduction,
    overview.failures,
    overview.summary,
    decisions.summary,
    lock.status_and_hash,
]
BODY: list[Builder] = [
    sample_size.section,
    boundaries.section,
    flow.section,
    descriptive.section,
    derived.section,
    missingness.section,
    analyses.primary,
    analyses.secondary,
    sensitivity.section,
    analyses.subgroup,
    decisions.section,
    safety.section,
    estimands.section,
    simulation.section,
    committee.omissions,
    lock.amendments,
    checks.section,
    record.messages,
]


def build_document(plan: Plan, run: Run, provenance: Provenance) -> Document:
    """The whole report, ready for any writer."""
    source, trial = Source(plan, run), plan.trial
    facts = [f"Trial {trial.id}", trial.version and f"Plan version {trial.version}", provenance.created[:10]]
    subtitles = [
        "Table shells" if run.shells else "Statistical report",
        " · ".join(filter(None, facts)),
        trial.credit and f"Data: {trial.credit}",
    ]
    return Document(
        title=trial.caption(trial.id),
        subtitles=list(filter(None, subtitles)),
        banner=source.banner,
        front=with_content(build(source) for build in FRONT),
        sections=with_content([*(build(source) for build in BODY), record.provenance(provenance)]),
        appendices=with_content([safety.appendix(source)]),
    )


def with_content(sections: Iterable[Section]) -> list[Section]:
    """A builder with nothing to show returns an empty section, which is left out here."""
    pruned = (replace(section, sections=with_content(section.sections)) for section in sections)
    return [section for section in pruned if section.blocks or section.sections]
