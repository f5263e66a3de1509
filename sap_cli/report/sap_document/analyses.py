"""Each analysis in sentences, with the defaults that apply to it spelt out."""

from collections.abc import Iterator

from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.comparisons import Hypothesis, hypotheses_of, is_across_looks, merged_arms, planned_comparisons
from sap_cli.plan.fallback_effect import reported_effect
from sap_cli.plan.loading.inheritance import NOT_INHERITED
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.error_control import Family, Look
from sap_cli.plan.sections.missing import DELTA_SCALES
from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Block, Bullets, Paragraph, Section
from sap_cli.report.measures import measure
from sap_cli.report.numbers import confidence
from sap_cli.report.sap_document.wording import NAMING_KEYS, Wording, listed, named
from sap_cli.report.sections.families import ACROSS_LOOKS, METHODS
from sap_cli.report.source import Rows, Source
from sap_cli.report.thresholds import probability

SCOPE = ("population", "where", "by")
# The functions below word these. Any other key belongs to the model.
APART = {*NAMING_KEYS, *SCOPE, "of", "outcome", "method", "at", "alpha", "interim", "margin", "missing"}
APART |= {"estimand", "fallback", "compare", "overall", "trend"}
KEY_NAMES = {"at": "visit", "by": "subgroups", "where": "filter", "missing": "missing data", "random": "random effects"}


def section(source: Source, analysis: Analysis) -> Section:
    """One analysis: its question, model, missing data, inference and fallbacks."""
    words = Wording(source, source.plan.outcomes[analysis.outcome].per_person.table)
    paragraphs = [
        _question(words, analysis),
        f"Model. {_model(words, analysis, analysis.spec.effect)}",
        f"Missing data. {_missing(words, analysis)}",
        f"Inference. {' '.join(_inference(words, analysis))}",
    ]
    title = named(Analysed(source, analysis).title.removesuffix(f" ({analysis.id})"), analysis.id)
    for number, fallback in enumerate(analysis.fallback, 1):
        failed = "that fails too" if number > 1 else "the model fails"
        paragraphs.append(f"Fallback {number}, if {failed}. {_fallback(words, analysis, fallback)}")
    return Section(title, list(map(Paragraph, paragraphs)))


def _question(words: Wording, analysis: Analysis) -> str:
    when = f" at {words.plan.report.visit(analysis.at)}" if analysis.at else ""
    if analysis.is_headed_by_average:
        when = f" averaged over {listed([words.plan.report.visit(visit) for visit in analysis.average])}"
    if analysis.fits_all_visits:
        headline = f", with the headline{when or ' at the last'}" if analysis.has_effect_by_visit else ""
        when = f" over all visits{headline}"
    sentences = [f"The outcome is {words.format_field(analysis.outcome, 'outcome')}{when}."]
    if analysis.of:
        parent = words.plan.analysis(analysis.of)
        keys = [key for key in Analysis.model_fields if key not in NOT_INHERITED and _differs(analysis, parent, key)]
        changed = listed([KEY_NAMES.get(key, key.replace("_", " ")) for key in keys])
        sentences.insert(0, f"This varies the analysis [{parent.id}]; what differs: {changed}.")
    sentences += [words.of(analysis, SCOPE, defaults=["population"]), *_comparisons(words, analysis)]
    return " ".join([*sentences, *_subgroups(words, analysis)])


def _comparisons(words: Wording, analysis: Analysis) -> Iterator[str]:
    comparisons = planned_comparisons(words.plan, analysis)
    if analysis.compare:
        yield f"It compares {listed([words.source.versus(comparison) for comparison in comparisons])}."
    for name in merged_arms(comparisons):
        yield f"For {words.source.arm(name)}, the analysis is repeated with those arms as one."
    if analysis.imputes and (merged_arms(comparisons) or analysis.trend):
        yield "Imputation keeps the randomised arms apart."
    if tests := words.of(analysis, ["overall", "trend"]):
        yield tests


def _subgroups(words: Wording, analysis: Analysis) -> Iterator[str]:
    if analysis.fits_levels_apart:
        test = ", and Cochran's Q tests whether the effects differ" if analysis.spec.effect else ""
        yield f"The analysis is made within each level separately{test}."
    elif analysis.by:
        yield (
            "For each factor, one model adds it and its interaction with arm, and gives the effect in each level and "
            "a Wald test of the interaction."
        )
    for factor in analysis.by:
        if factor.is_continuous:
            points = listed(factor.point_names)
            yield f"The interaction with {words.column(factor)} is linear, and the effect is given at {points}."


def _differs(analysis: Analysis, parent: Analysis, key: str) -> bool:
    """A fallback differs only in what it changes, since the rest is its analysis's."""
    if key == "fallback":
        ours, theirs = ([each.differences(one) for each in one.fallback] for one in (analysis, parent))
        return ours != theirs
    if key == "by":
        return [factor.as_written() for factor in analysis.by] != [factor.as_written() for factor in parent.by]
    return getattr(analysis, key) != getattr(parent, key)


def _model(words: Wording, analysis: Analysis, effect: str | None) -> str:
    spec, outcome = analysis.spec, words.plan.outcomes[analysis.outcome]
    sentences = [f"{spec.label}, {'of all arms in one model' if spec.regression else 'two arms at a time'}."]
    if effect:
        label = measure(effect, analysis, outcome, words.source.numbers).label
        sentences.append(f"The effect is reported as: {label}.")
    if outcome.baseline and analysis.constrained_baseline:
        sentences.append(words.format("The baseline value, {}, is fitted as a first visit.", outcome.baseline))
    elif outcome.baseline:
        adjusts = (
            "It adjusts for the baseline value, {}." if spec.regression else "The baseline value, {}, is not used."
        )
        sentences.append(words.format(adjusts, outcome.baseline))
    if outcome.competing and not spec.needs_competing_event:
        sentences.append("A competing event counts as censoring.")
    if spec.remark and (remark := spec.remark(analysis)):
        sentences.append(remark)
    return " ".join([*sentences, words.of(analysis, _keys_of_model(analysis), _in_force(analysis))]).strip()


def _keys_of_model(analysis: Analysis) -> list[str]:
    """The method's options in its own order, and then any key that nothing else words."""
    keys = dict.fromkeys([*analysis.spec.options, *Analysis.model_fields])
    if analysis.spec.compares_clusters:
        # The method's own remark names the clusters. The option's wording is of sandwich errors.
        del keys["cluster"]
    return [key for key in keys if key not in APART]


def _in_force(analysis: Analysis) -> set[str]:
    """The method's options whose defaults bear on this analysis."""
    in_force = set()
    for option in analysis.spec.takes:
        lacks_its_need = option.needs and not analysis.sets(option.needs)
        is_replaced = option.replaced_by and analysis.sets(option.replaced_by)
        if option.applies(analysis) and not (lacks_its_need or is_replaced):
            in_force.add(option.name)
    return in_force


def _missing(words: Wording, analysis: Analysis) -> str:
    missing, kind = analysis.missing, words.plan.outcomes[analysis.outcome].per_person.type
    if missing is None:
        if analysis.spec.keeps_missing_outcomes:
            return "Nothing is imputed, and nobody is left out. An outcome that is missing decides no pair."
        if kind == "time_to_event":
            return "A time that ends in no event is censored. Anyone with no time or status is left out and counted."
        if analysis.fits_all_visits:
            how = "at random" if analysis.allows_for_missed_visits else "completely at random"
            return f"Nothing is imputed. Every recorded visit is used, which assumes that the rest are missing {how}."
        return "Nothing is imputed. Anyone who lacks the outcome is left out and counted."
    text = words.of(missing, defaults=("by_arm", "assume") if missing.imputes else ())
    scale = " on the log scale" if analysis.scale == "log" else DELTA_SCALES[kind] or " in the outcome's own unit"
    return f"{text} Deltas are{scale}." if missing.delta or missing.tipping_point else text


def _inference(words: Wording, analysis: Analysis) -> Iterator[str]:
    if analysis.interim:
        yield _at_a_look(words.source, analysis.interim)
    else:
        yield f"Tests are two-sided at alpha {analysis.alpha:.10g}, and estimates have a {confidence(analysis.alpha)}."
    if analysis.margin:
        yield words.of(analysis.margin)
        if statistic_named(analysis.margin.measure).scale == "proportion":
            yield "The margin is a proportion: 0.1 is 10 percentage points."
    for family in words.plan.multiplicity:
        if any(member.analysis == analysis.id for member in family.members):
            yield f"It belongs to the family {_family_name(family)}, whose rule decides its claim: see Multiplicity."


def _at_a_look(source: Source, look: Look) -> str:
    design = source.plan.design.schedule(look.design)
    threshold, origin = (
        Rows(source.run.results[design.id].rows).value("nominal_alpha", level=str(look.look)),
        "computed",
    )
    if design.stated and look.thresholds == "stated":
        threshold, origin = float(design.stated[look.look - 1]), "stated"
    assert threshold is not None
    return (
        f"The analysis is made at look {look.look} of {len(design.fractions)} of "
        f"{named(design.caption(design.id), design.id)}. Tests are two-sided at that look's {origin} threshold, "
        f"{probability(threshold, source.numbers).text}, and estimates have a "
        f"{confidence(look.interval_alpha(source.plan.design) or threshold)}."
    )


def _fallback(words: Wording, planned: Analysis, fallback: Analysis) -> str:
    changed = fallback.differences(planned)
    if "method" in changed:
        model = _model(words, fallback, reported_effect(words.plan, planned, fallback))
    else:
        changes = words.of(fallback, [key for key in _keys_of_model(fallback) if key in changed], _in_force(fallback))
        model = f"The planned model, except as follows. {changes}".strip()
    where = words.of(fallback, ["where"]) or "The planned filter does not apply."
    further = {"where": where, "missing": _missing(words, fallback)}
    return " ".join([model, *(sentence for key, sentence in further.items() if key in changed)])


def multiplicity(source: Source) -> Section:
    """Each family's rule and hypotheses, and what is left unadjusted."""
    plan = source.plan
    blocks: list[Block] = []
    for family in plan.multiplicity:
        level = f"alpha {family.alpha:.10g}" if family.alpha else "the level that its members share"
        order = ", in this order, until one is not rejected" if family.method == "fixed_sequence" else ""
        hypotheses = [_hypothesis(source, hypothesis) for hypothesis in hypotheses_of(plan, family)]
        rule = f"The family {_family_name(family)} is tested by {METHODS[family.method]}, two-sided at {level}{order}:"
        if family.method == "graphical":
            hypotheses = [f"H{number}. {text}. {_share(family, number)}" for number, text in enumerate(hypotheses, 1)]
        blocks += [Paragraph(rule), Bullets(hypotheses)]
        blocks += [Paragraph(ACROSS_LOOKS)] if is_across_looks(plan, family) else []
    rest = "No other p-value, and no interval," if blocks else "No p-value or interval"
    arms = ", not even for the several comparisons of arms" if len(plan.actives) > 1 else ""
    return Section("Multiplicity", [*blocks, Paragraph(f"{rest} is adjusted for multiplicity{arms}.")])


def _hypothesis(source: Source, hypothesis: Hypothesis) -> str:
    analysis = source.plan.analysis(hypothesis.analysis)
    name = named(analysis.caption(analysis.id), analysis.id)
    direction = f", rejected only if the effect is {hypothesis.better}" if hypothesis.better else ""
    return f"{name}: {source.versus(hypothesis.comparison)}{direction}"


def _share(family: Family, number: int) -> str:
    member = family.members[number - 1]
    passed = [f"{share:.10g} to H{other}" for other, share in enumerate(member.passes or [], 1) if share]
    return f"Its weight is {member.weight or 0:.10g}. If rejected, it passes {listed(passed)}{'' if passed else ' on'}."


def _family_name(family: Family) -> str:
    return named(family.caption(family.id), family.id)
