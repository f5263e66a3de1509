"""Check that every name in a plan refers to something, and that each analysis suits its outcome."""

from collections.abc import Collection, Iterator

from sap_cli.faults import Fault, suggest
from sap_cli.plan.analyses import PARTICIPANT, ROLES, Analysis
from sap_cli.plan.base import Text
from sap_cli.plan.derivations import DERIVED, Derivation
from sap_cli.plan.error_control_checks import error_control_faults
from sap_cli.plan.methods import METHODS, OPTIONS
from sap_cli.plan.missing_rules import imputation_faults, missingness_faults
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.outcomes import Outcome
from sap_cli.plan.people import ITT
from sap_cli.plan.simulation import SIMULATION
from sap_cli.plan.sources import SUBJECTS
from sap_cli.plan.summaries import Descriptive, Safety

RESERVED_IDS = (CONSORT, SIMULATION, DERIVED)
RESERVED_ARM = "Overall"


class References:
    """Finds the faults that need more than one part of the plan to see."""

    def __init__(self, plan: Plan, set_aside: Collection[str]) -> None:
        self.plan = plan
        self.set_aside = set_aside

    def faults(self) -> Iterator[Fault]:
        yield from self.ids()
        yield from self.tables()
        yield from self.tables_named()
        yield from self.arms()
        yield from error_control_faults(self.plan, self.set_aside)
        for described in self.plan.descriptive:
            yield from self.descriptive(described)
        entries: list[Analysis | Descriptive | Safety] = [
            *self.plan.descriptive,
            *self.plan.safety,
            *self.plan.analyses,
        ]
        for entry in entries:
            yield from self.known(entry.population, "population", [ITT, *self.plan.populations])
        for analysis in self.plan.analyses:
            for model in (analysis, *analysis.fallback):
                yield from self.analysis(model)
        for missingness in self.plan.missingness:
            yield from missingness_faults(self, missingness)
        for analysis in self.plan.subgroup:
            if not analysis.by:
                yield self.plan.fault(
                    analysis.id, f"Subgroup analysis '{analysis.id}' has no `by`.", "List its factors."
                )

    def sound_part(self) -> Plan | None:
        """The plan without the entries that are at fault, or None where its tables or arms are."""
        plan = self.plan
        if any(self.tables()) or any(self.arms()) or (plan.arms is None and plan.analyses) or SUBJECTS not in plan.data:
            return None
        outcomes = {name: outcome for name, outcome in plan.outcomes.items() if outcome.table in plan.data}

        def is_sound(entry: Analysis | Descriptive | Safety) -> bool:
            if isinstance(entry, Analysis):
                models = (entry, *entry.fallback)
                if any(name not in outcomes for m in models for name in (m.outcome, m.cost) if name):
                    return False
                if any(m.method not in METHODS or any(self.analysis(m)) for m in models):
                    return False
            if isinstance(entry, Descriptive) and not outcomes.keys() >= set(entry.outcome_names):
                return False
            has_table = isinstance(entry, Analysis) or entry.table in plan.data
            return has_table and entry.population in (ITT, *plan.populations)

        kept = {role: list(filter(is_sound, getattr(plan, role))) for role in (*ROLES, "descriptive", "safety")}
        kept["missingness"] = [
            entry
            for entry in plan.missingness
            if not any(missingness_faults(self, entry))
            and entry.population in (ITT, *plan.populations)
            and all(name in outcomes for name in entry.outcome_names)
        ]
        checks = [check for check in plan.checks if check.table in plan.data]
        return plan.model_copy(update={**kept, "outcomes": outcomes, "checks": checks})

    def known(self, name: Text, kind: str, choices: Collection[str]) -> Iterator[Fault]:
        if name not in choices and name not in self.set_aside and f"{kind}s" not in self.set_aside:
            yield self.plan.fault(name, f"Unknown {kind} '{name}'.", suggest(name, choices) or "Define it.")

    def ids(self) -> Iterator[Fault]:
        seen: dict[str, Text] = {}
        for entry in (*self.plan.entries, *self.plan.multiplicity, *self.plan.design.entries):
            if entry.id in RESERVED_IDS:
                yield self.plan.fault(entry.id, f"The id '{entry.id}' is reserved.", "Choose another.")
            elif entry.id in seen:
                cause = f"Duplicate id '{entry.id}', also on line {seen[entry.id].line}."
                yield self.plan.fault(entry.id, cause, "Give each entry its own id.")
            seen.setdefault(entry.id, entry.id)

    def tables(self) -> Iterator[Fault]:
        plan = self.plan
        if plan.arms and SUBJECTS not in plan.data and not {SUBJECTS, "data"} & {*self.set_aside}:
            yield plan.fault(plan.arms, "The plan has `arms` but no table named `subjects`.", "Add it under `data`.")
        for name, table in plan.data.items():
            if sum(name.casefold() == other.casefold() for other in plan.data) > 1:
                yield plan.fault(name, f"Another table is also named '{name}', but for letter case.", "Rename one.")
            if table.source and name != SUBJECTS:
                yield plan.fault(table.source, "Only `subjects` can be taken `from` another table.", "Give a `file`.")
            elif table.source:
                yield from self.known(table.source, "table", [other for other in plan.data if other != name])
                if not table.id:
                    yield plan.fault(table.source, "`from` needs an `id`.", "Name the participant's id column.")

    def tables_named(self) -> Iterator[Fault]:
        for outcome in self.plan.outcomes.values():
            yield from self.known(outcome.table, "table", [*self.plan.data, SUBJECTS])
        for table in (*(events.table for events in self.plan.safety), *(check.table for check in self.plan.checks)):
            yield from self.known(table, "table", self.plan.data)
        for table in self.plan.simulation.tables if self.plan.simulation else []:
            yield from self.known(table, "table", self.plan.data)
        for spec in self.plan.data.values():
            for how in spec.derive.values():
                if isinstance(how, Derivation) and how.table:
                    yield from self.known(how.table, "table", self.plan.data)

    def arms(self) -> Iterator[Fault]:
        plan, arms = self.plan, self.plan.arms
        if arms is None:
            needing = [*plan.descriptive, *plan.missingness, *plan.analyses, *plan.safety]
            if needing and "arms" not in self.set_aside:
                yield plan.fault(needing[0].id, "Analyses and tables need `arms`.", "Add that section.")
            return
        for arm in (arms.control, *arms.labels):
            yield from self.known(arm, "arm", arms.levels)
        for arm in arms.levels:
            if arm == RESERVED_ARM:
                yield plan.fault(arm, f"The arm name '{arm}' is reserved.", "Derive another name.")
        everyone = plan.population(ITT)
        if everyone.where or everyone.arm:
            yield plan.fault(everyone, "`itt` is always everyone, as randomised.", "Give this population another name.")

    def descriptive(self, table: Descriptive) -> Iterator[Fault]:
        plan = self.plan
        yield from self.known(table.table, "table", [*plan.data, SUBJECTS])
        for name in table.outcome_names:
            yield from self.known(name, "outcome", plan.outcomes)
            if name in plan.outcomes and plan.outcomes[name].type == "time_to_event":
                cause = f"'{name}' is a time to event, whose summaries must allow for censoring."
                yield plan.fault(name, cause, "Use an analysis with the method logrank.")

    def analysis(self, analysis: Analysis) -> Iterator[Fault]:
        yield from self.known(analysis.outcome, "outcome", self.plan.outcomes)
        yield from self.known(analysis.method, "method", METHODS)
        if analysis.method not in METHODS:
            return
        yield from self.options(analysis)
        yield from self.random_terms(analysis)
        if analysis.cost:
            yield from self.costs(analysis, analysis.cost)
        if outcome := self.plan.outcomes.get(analysis.outcome):
            yield from self.suits_outcome(analysis, outcome)
            yield from self.visits(analysis, outcome)
            yield from imputation_faults(self, analysis, outcome)

    def options(self, analysis: Analysis) -> Iterator[Fault]:
        plan, spec, method = self.plan, analysis.spec, analysis.method
        given = analysis.model_fields_set
        for key in sorted(OPTIONS.intersection(given).difference(spec.options)):
            remedy = suggest(key, spec.options) or "Remove it."
            yield plan.fault(analysis.key(key), f"The method {method} takes no `{key}`.", remedy)
        for key in spec.required:
            if not getattr(analysis, key):
                yield plan.fault(analysis.id, f"The method {method} needs `{key}`.", "Add it.")
        if analysis.by and not spec.regression:
            remedy = f"Give '{analysis.id}' a `method` such as logistic, ancova or cox."
            yield plan.fault(analysis.by[0], f"Subgroups need a regression, which {method} is not.", remedy)
        if method == "proportions" and analysis.strata and analysis.test == "fisher":
            cause = "With `strata` the test is Cochran-Mantel-Haenszel's, not Fisher's."
            yield plan.fault(analysis.strata[0], cause, "Remove `test`, or unset it with `test: null`.")

    def costs(self, analysis: Analysis, name: Text) -> Iterator[Fault]:
        plan, id = self.plan, analysis.id
        yield from self.known(name, "outcome", plan.outcomes)
        if (cost := plan.outcomes.get(name)) and (cost.type != "continuous" or cost.repeated):
            cause = f"The cost '{name}' must be continuous, with one value a participant."
            yield plan.fault(name, cause, "Derive the total over follow-up.")
        if name == analysis.outcome:
            yield plan.fault(name, f"'{name}' is both the cost and the effect.", "Give the effect as `outcome`.")
        for key in ("by", "margin", "interim"):
            if getattr(analysis, key):
                cause = f"A cost-effectiveness analysis takes no `{key}`."
                yield plan.fault(analysis.key(key), cause, f"Remove it, or give '{id}' `{key}: null`.")
        for member in (member for family in plan.multiplicity for member in family.members if member.analysis == id):
            yield plan.fault(member.analysis, f"'{id}' gives no p-value to adjust.", "Remove it from the family.")

    def random_terms(self, analysis: Analysis) -> Iterator[Fault]:
        plan = self.plan
        for term in analysis.random:
            if term.arm and plan.arms:
                yield from self.known(term.arm, "arm", plan.arms.levels)
            if term.group == PARTICIPANT and analysis.method == "mmrm":
                yield plan.fault(
                    term.group, "An MMRM's covariance already covers the participant.", "Remove this term."
                )
            if term.group == PARTICIPANT and term.arm:
                yield plan.fault(term.group, "The participant's intercept cannot be in one arm only.", "Remove `arm`.")
        if analysis.method == "cox" and len(analysis.random) > 1:
            yield plan.fault(analysis.key("random"), "A Cox model takes one random intercept.", "Keep one of them.")
        if analysis.random and analysis.firth:
            yield plan.fault(analysis.key("firth"), "`firth` cannot be combined with `random`.", "Unset one.")
        if analysis.quadrature and not analysis.random:
            yield plan.fault(analysis.key("quadrature"), "`quadrature` needs `random`.", "Unset it.")

    def suits_outcome(self, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
        plan, name = self.plan, analysis.outcome
        if outcome.type not in analysis.spec.outcomes:
            suitable = ", ".join(method for method, spec in METHODS.items() if outcome.type in spec.outcomes)
            cause = f"The method {analysis.method} does not suit '{name}', which is {outcome.type}."
            yield plan.fault(analysis.method, cause, f"Choose from: {suitable}.")
        elif analysis.method in ("gray", "fine_gray") and not outcome.competing:
            yield plan.fault(analysis.method, f"'{name}' has no competing event.", "Give the outcome `competing`.")
        if analysis.missing and outcome.type == "time_to_event":
            yield plan.fault(
                analysis.missing, "`missing` does not apply to a time to event.", "Derive the time instead."
            )
        elif analysis.missing and analysis.missing.method == "locf" and not outcome.repeated:
            yield plan.fault(analysis.missing, f"`locf` needs visits, and '{name}' has none.", "Use `assign`.")

    def visits(self, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
        plan, name = self.plan, analysis.outcome
        if not outcome.repeated:
            if analysis.at:
                yield plan.fault(analysis.at, f"'{name}' has no visits.", f"Unset `at` in '{analysis.id}'.")
            if analysis.fits_all_visits:
                cause = f"This model needs a repeated outcome, and '{name}' has no visits."
                yield plan.fault(analysis.method, cause, "Give the outcome `visits` or `visit`.")
        elif analysis.at and outcome.known_visits:
            yield from self.known(analysis.at, "visit", outcome.known_visits)
        elif not analysis.at and not analysis.fits_all_visits:
            yield plan.fault(analysis.id, f"'{name}' is repeated, so '{analysis.id}' needs `at`.", "Name the visit.")
        if "visit_interactions" in analysis.model_fields_set and "visit_interactions" in analysis.spec.options:
            yield from self.visit_interactions(analysis, outcome)

    def visit_interactions(self, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
        if not analysis.fits_all_visits:
            cause = "`visit_interactions` needs a model of all visits."
            yield self.plan.fault(analysis.key("visit_interactions"), cause, "Add `random: [participant]`.")
        terms = ["arm", *analysis.covariates]
        terms += ["baseline"] * bool(outcome.baseline) + ["subgroup"] * bool(analysis.by)
        for term in analysis.visit_interactions:
            yield from self.known(term, "model term", terms)
