"""The open report: everyone in one group, and nothing that depends on the allocation."""

from dataclasses import replace
from typing import TypeVar

import pandas as pd

from sap_cli.commands.committee.omissions import TELLS, Pruner, changed, with_arms
from sap_cli.commands.committee.randomisations import WITHIN_AN_ARM, nested_randomisations, without_randomisations
from sap_cli.commands.committee.report import CommitteeReport
from sap_cli.commands.lock_status import lock_status
from sap_cli.commands.validation import Validation
from sap_cli.data.blinding import blind, read_before_unblinding
from sap_cli.data.blinding.allocation import allocate
from sap_cli.data.blinding.gate import unexpected_errors_withheld
from sap_cli.data.blinding.regrouping import regrouped
from sap_cli.faults import InputError
from sap_cli.plan.base import Level, Text
from sap_cli.plan.flows import CELLS, flow_id
from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sections.analyses import ROLES, Analysis
from sap_cli.plan.sections.people import ARMS, Arms
from sap_cli.plan.sections.summaries import Described, Descriptive
from sap_cli.results import OVERALL, LockStatus, Omission, Result, Row, Run, Series
from sap_cli.runners.consort import run_consort

# The one arm that the runners see. The report shows only Overall.
EVERYONE = Level("Everyone")
BY_ARM = "It compares the arms."
NOT_COMPARED = "The data were not compared with their lock, since the answer would depend on the allocation."
NOT_IN_THE_DATA = "The data do not say who took part in its randomisation."
ALL_RANDOMISED = "The data hold no allocation, so everyone is counted as randomised. If not, give `blind.randomised`."
Keyed = TypeVar("Keyed", Row, Series)


class PooledReport(CommitteeReport):
    """`sap run --pooled`."""

    primary: Analysis | None = None
    """The analysis whose participants the flow counts as analysed."""
    outcome_tables: list[Descriptive]

    def validate(self) -> Validation:
        """The allocation may be absent from the data."""
        own_plan = load_plan(self.path)
        if own_plan.arms is None:
            raise InputError(own_plan.fault(own_plan, "This plan has nobody to pool.", "It needs `data` and `arms`."))
        with unexpected_errors_withheld():
            plan, tables = read_before_unblinding(own_plan)
            blinded = blind(plan, tables)
            true_arms = {name: one.real for name, one in allocate(plan, tables).items() if one.real is not None}
            absent = [str(name) for name in plan.randomisations if name not in true_arms]
            plan = without_randomisations(plan, absent, NOT_IN_THE_DATA, self.omissions)
            plan = without_randomisations(plan, nested_randomisations(true_arms), WITHIN_AN_ARM, self.omissions)
            groups: dict[str, pd.Series] = {}
            for name, arms in plan.allocations.items():
                took_part = sorted(blinded.randomised if name == ARMS else true_arms[name].index)
                groups[arms.variable] = pd.Series(EVERYONE, took_part, dtype="category")
            plan = self._pooled_plan(Pruner(plan, blinded.hidden, omissions=self.omissions))
            plan, tables = regrouped(plan, tables, blinded.hidden, groups)
        validation = self._validated(blinded, own_plan, plan, tables)
        if ARMS not in true_arms and not own_plan.blind.randomised:
            validation.notices.append(ALL_RANDOMISED)
        return validation

    def lock_status(self, plan: Plan) -> LockStatus:
        """Of the plan alone."""
        return replace(lock_status(plan, with_data=False), compares_data=False)

    def complete(self, validation: Validation, run: Run) -> None:
        """Count those whom the primary analysis would use, without fitting it."""
        assert validation.dataset
        if self.primary and CONSORT in run.results:
            flow = run.results[CONSORT] = run_consort(validation.dataset, self.primary)
            flow.notes = [note.replace(", by the arm they were randomised to", "") for note in flow.notes]
        run.results = {id: _overall_only(result) for id, result in run.results.items() if id != flow_id(CELLS)}

    def as_shown(self, validation: Validation, run: Run) -> tuple[Plan, Run]:
        """The plan has no arms left, so every table has just its Overall column."""
        assert validation.plan and validation.dataset and run.lock
        plan, run = validation.dataset.plan, self._marked(run, "pooled")
        lock = run.lock
        assert lock
        if lock.history and lock.history[-1].has_data:
            run.notices.append(NOT_COMPARED)
        run.lock = replace(lock, post_hoc=[*lock.post_hoc, *self._post_hoc_outcomes(validation.plan, lock)])
        for result in run.results.values():
            if result.population in validation.plan.populations and validation.plan.population(result.population).arm:
                result.notes.append("Everyone in the population is counted, whatever treatment they received, if any.")
        shown = with_arms(plan, lambda arms: changed(arms, levels=[]))
        object.__setattr__(shown, "_file_sha256", validation.plan.file_sha256)
        return shown, run

    def _pooled_plan(self, pruner: Pruner) -> Plan:
        own, plan = pruner.plan, pruner.pruned()
        self.outcome_tables = _outcome_tables(pruner)
        if first := next((analysis for analysis in own.primary if not analysis.randomisation), None):
            # A model's terms that belong to one arm have no say in who can be analysed.
            terms = [term for term in first.random if not term.arm]
            primary = changed(first, random=terms, fallback=[], compare=None, trend=None)
            # Of another randomisation's arm, it needs to know only who has one.
            allocations = [arms.variable for arms in own.allocations.values()]
            self.primary = None if replace(pruner, readable=allocations).tells(primary) else primary
            if self.primary is None:
                pruner.omit_from_flow("those analysed")
        missingness = []
        for entry in plan.missingness:
            has_counts = bool(entry.outcomes or entry.variables)
            if entry.dropout:
                pruner.omit(entry, BY_ARM, "who lacks the outcome" if has_counts else "")
            if has_counts:
                missingness.append(changed(entry, dropout=None))
        for comparison in (*own.analyses, *own.multiplicity):
            pruner.omissions.append(Omission("The statistical analysis", BY_ARM, str(comparison.id)))
        descriptive = []
        for table in plan.descriptive:
            descriptive.append(changed(table, variables=[changed(one, by_arm=False) for one in table.variables]))
        return changed(
            with_arms(plan, _as_one_arm),
            safety=[changed(table, differences=False) for table in plan.safety],
            populations={name: changed(people, arm=None) for name, people in plan.populations.items()},
            descriptive=[*descriptive, *self.outcome_tables],
            missingness=missingness,
            multiplicity=[],
            **{role: [] for role in ROLES},
        )

    def _post_hoc_outcomes(self, plan: Plan, lock: LockStatus) -> list[str]:
        """A table of outcomes is post hoc where an analysis of one of them is."""
        reached = {analysis.outcome for analysis in plan.analyses if analysis.id in lock.post_hoc}
        return [str(table.id) for table in self.outcome_tables if reached.intersection(table.outcome_names)]


def _as_one_arm(arms: Arms) -> Arms:
    return changed(arms, levels=[EVERYONE], control=EVERYONE, labels={}, period=None, stratified_by=[])


def _outcome_tables(pruner: Pruner) -> list[Descriptive]:
    """For each population of a primary or secondary analysis, a table of the outcomes that are analysed in it."""
    plan = pruner.plan
    outcomes_of: dict[tuple[Text, tuple[Text, ...]], list[Described]] = {}
    analysed = [(one.population, tuple(one.randomisation), one.outcome) for one in (*plan.primary, *plan.secondary)]
    for population, randomisation, name in dict.fromkeys(analysed):
        outcome = plan.outcomes[name]
        title = outcome.caption(name) + (": had the event" if outcome.type == "time_to_event" else "")
        described = Described(outcome=name, title=Text(title))
        if pruner.tells(described) or pruner.tells(plan.population(population).where):
            part = f"{outcome.caption(name)} ({plan.population(population).caption(population)})"
            is_primary = any((one.population, one.outcome) == (population, name) for one in plan.primary)
            pruner.omissions.append(Omission("Outcomes", TELLS, part=part, is_major=is_primary))
        else:
            outcomes_of.setdefault((population, randomisation), []).append(described)
    tables: list[Descriptive] = []
    ids = {entry.id for entry in (*plan.entries, *plan.multiplicity)}
    for (population, randomisation), variables in outcomes_of.items():
        id = "_".join(["pooled_outcomes", population, *randomisation]) if tables else "pooled_outcomes"
        while id in ids:
            id += "_"
        title = Text("Outcomes, everyone together")
        table = Descriptive(id=Text(id), title=title, population=population, variables=variables)
        tables.append(changed(table, randomisation=list(randomisation)))
    return tables


def _overall_only(result: Result) -> Result:
    # A further randomisation's flow counts its people by their first arm.
    rows = [row for row in result.rows if (row.variable, row.level) != ("first_arm", EVERYONE)]
    return replace(result, rows=_as_overall(rows), series=_as_overall(result.series))


def _as_overall(found: list[Keyed]) -> list[Keyed]:
    """The one arm is Overall under another name. Where a runner gave both, one is enough."""
    overall = {repr(one) for one in found if one.arm == OVERALL}
    kept = []
    for one in found:
        if set(one.arm.split(" / ")) != {EVERYONE}:
            kept.append(one)
        elif repr(renamed := replace(one, arm=OVERALL)) not in overall:
            kept.append(renamed)
    return kept
