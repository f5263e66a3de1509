"""Take out of a plan the tables, lines and counts that would tell the treatment, and keep a list of them."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from sap_cli.data.blinding.hidden import Hidden, folded
from sap_cli.plan.base import Entry, Expression, Model, Text
from sap_cli.plan.lineage import named_by
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.error_control import Family
from sap_cli.plan.sections.missingness import Missingness
from sap_cli.plan.sections.people import Arms
from sap_cli.plan.sections.safeguards import Blinding, Check
from sap_cli.plan.sections.summaries import Consort, Described, Descriptive, FlowBox, Safety
from sap_cli.results import Omission

Part = TypeVar("Part", bound=Model)

TELLS = "It rests on the allocation, or on a column that tells the treatment."
READS_TREATMENT = "Even whether they pass would say something of the treatment. `sap check --unblinded` applies them."
SINGLE_PEOPLE = "It shows single participants."


def changed(part: Part, **keys: object) -> Part:
    """A part of a plan with other values for these keys."""
    return part.model_copy(update=keys)


def with_arms(plan: Plan, change: Callable[[Arms], Arms]) -> Plan:
    """The plan with the same change made to `arms` and to each further randomisation."""
    assert plan.arms
    further = {name: change(arms) for name, arms in plan.randomisations.items()}
    return changed(plan, arms=change(plan.arms), randomisations=further)


@dataclass
class Pruner:
    """Judges the parts of a plan by what they read, and never by the values in the data."""

    plan: Plan
    hidden: Hidden
    readable: Collection[str] = ()
    """Hidden columns that may serve as they are, since they hold codes, and conditions that were written on them."""
    omissions: list[Omission] = field(default_factory=list)
    clusters: Collection[str] = ()
    """Hidden columns that a model may still take as the clusters of one arm."""

    def omit(self, entry: Entry, why: str, part: str = "") -> None:
        """Record that an entry, or a part of it, is left out."""
        is_of_harms = isinstance(entry, Safety) and not entry.listing
        ids = [member.analysis for member in entry.members] if isinstance(entry, Family) else [entry.id]
        is_primary = any(analysis.id in ids for analysis in self.plan.primary)
        is_major = is_of_harms or is_primary
        self.omissions.append(Omission(entry.caption(entry.id), why, str(entry.id), part, is_major))

    def tells(self, part: object) -> bool:
        """Whether it reads something hidden: by itself, or through its table, outcomes or population."""
        if isinstance(part, Model) and self.hidden.reveals(getattr(part, "table", None)):
            return True
        for expression in _expressions_in(part):
            if expression.casefold() not in folded(self.readable) and self.hidden.reveals(expression):
                return True
        for name in map(Text, named_by(part)):
            if self.tells(self.plan.outcomes.get(name)):
                return True
            if name in self.plan.populations and self.tells(self.plan.populations[name].where):
                return True
        return False

    def pruned(self) -> Plan:
        """The plan with its tables pruned. Its analyses are as they were."""
        plan = self.plan
        return changed(
            plan,
            consort=self._flow(plan.consort),
            randomisations={
                name: changed(one, consort=self._flow(one.consort)) for name, one in plan.randomisations.items()
            },
            descriptive=list(filter(None, map(self._descriptive, plan.descriptive))),
            missingness=list(filter(None, map(self._missingness, plan.missingness))),
            safety=list(filter(None, map(self._safety, plan.safety))),
            checks=self._checks(),
            outcomes={name: outcome for name, outcome in plan.outcomes.items() if not self.tells(outcome)},
            populations={name: people for name, people in plan.populations.items() if not self.tells(people.where)},
            blind=Blinding(),
            simulation=None,
        )

    def _keeps(self, entry: Entry, judged: object, part: str = "") -> bool:
        if tells := self.tells(judged):
            self.omit(entry, TELLS, part)
        return not tells

    def _checks(self) -> list[Check]:
        """A rule's title says what one arm should have, so those that are left out share one line."""
        kept = []
        for check in self.plan.checks:
            if self.tells(changed(check, show=[])):
                self.omissions.append(Omission("Data checks", READS_TREATMENT, str(check.id), "some rules"))
            else:
                kept.append(changed(check, show=[]))
        return kept

    def _descriptive(self, table: Descriptive) -> Descriptive | None:
        if table.pivot:
            self.omit(table, SINGLE_PEOPLE)
            return None
        has_an_open_part = table.recruitment or not all(map(self.tells, table.variables))
        if not self._keeps(table, changed(table, variables=[]) if has_an_open_part else table):
            return None
        variables = [one for one in table.variables if self._keeps(table, one, self.label(table, one))]
        return changed(table, variables=variables)

    def label(self, table: Descriptive, described: Described) -> str:
        """What to call a line that is left out."""
        named = self.plan.outcomes.get(described.subject) or self.plan.data[table.table].column(described.subject)
        name = _name(described.subject)
        return described.caption(named.caption(name) if named else name)

    def _missingness(self, entry: Missingness) -> Missingness | None:
        if not self._keeps(entry, changed(entry, outcomes=[], variables=[], dropout=None)):
            return None
        outcomes = [name for name in entry.outcomes if self._keeps(entry, self.plan.outcomes[name], name)]
        variables = [name for name in entry.variables if self._keeps(entry, name, _name(name))]
        dropout = entry.dropout
        if dropout and dropout.baseline and not self._keeps(entry, dropout.adherence, "adherence"):
            dropout = changed(dropout, adherence=None)
        if not self._keeps(entry, dropout, "who lacks the outcome"):
            dropout = None
        is_empty = not (outcomes or variables or dropout)
        return None if is_empty else changed(entry, outcomes=outcomes, variables=variables, dropout=dropout)

    def _safety(self, table: Safety) -> Safety | None:
        if table.listing:
            self.omit(table, SINGLE_PEOPLE)
            return None
        if not self._keeps(table, changed(table, criteria=[], terms=[], severity=None, exposure=None)):
            return None
        if not self._keeps(table, table.exposure, "the rates"):
            table = changed(table, exposure=None)
        if not self._keeps(table, table.terms, "the terms"):
            table = changed(table, terms=[], threshold=None)
        if not self._keeps(table, table.severity, "the grades"):
            table = changed(table, severity=None)
        criteria = [one for one in table.criteria if self._keeps(table, one, one.caption(_name(one.where)))]
        return changed(table, criteria=criteria)

    def _flow(self, flow: Consort) -> Consort:
        excluded = flow.excluded
        if self.tells(excluded):
            self.omit_from_flow("reasons for exclusion")
            excluded = None
        allocation, follow_up = self._boxes(flow.allocation), self._boxes(flow.follow_up)
        return changed(flow, excluded=excluded, allocation=allocation, follow_up=follow_up)

    def _boxes(self, boxes: list[FlowBox]) -> list[FlowBox]:
        kept = []
        for box in boxes:
            if self.tells(changed(box, reason=None)):
                self.omit_from_flow(box.label)
            elif self.tells(box.reason):
                self.omit_from_flow(f"reasons for '{box.label}'")
                kept.append(changed(box, reason=None))
            else:
                kept.append(box)
        return kept

    def omit_from_flow(self, part: str) -> None:
        """Record that a count of the flow of participants is left out."""
        self.omissions.append(Omission(self.plan.consort.caption("Flow of participants"), TELLS, part=part))


def _name(expression: str) -> str:
    """An expression is never quoted, since it may say what one arm is given."""
    return expression if expression.isidentifier() else "one line"


def _expressions_in(part: object) -> Iterator[Expression]:
    if isinstance(part, Expression):
        yield part
    elif isinstance(part, Model):
        for key, value in part:
            # Among a model's interactions, `arm` is the model's own term, and no column.
            yield from _expressions_in([one for one in value if one != "arm"] if key == "visit_interactions" else value)
    elif isinstance(part, dict):
        yield from _expressions_in(list(part.values()))
    elif isinstance(part, list | tuple):
        for item in part:
            yield from _expressions_in(item)
