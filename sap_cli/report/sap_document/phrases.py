"""The words for each key of a plan, in the order that they are told.

A phrase is a template over the keys of the same part, or a mapping from the key's value to one, in which `None` stands
for no value and `...` for any other. After a colon comes what a value is: an `outcome`, a `population`, an `arm`, a
share to print as `%`, a name to print as `words`, or `quoted` to print as written.
"""

from collections.abc import Mapping
from typing import Any

from sap_cli.plan.base import Model
from sap_cli.plan.catalogue import OPTIONS
from sap_cli.plan.catalogue.hierarchy import FurtherOutcome
from sap_cli.plan.sections.analyses import Analysis, RandomIntercept
from sap_cli.plan.sections.derivations import Derivation
from sap_cli.plan.sections.error_control import Margin
from sap_cli.plan.sections.missing import Missing
from sap_cli.plan.sections.missingness import Dropout, Missingness
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.plan.sections.people import Arms, Population
from sap_cli.plan.sections.reporting import DecimalPlaces
from sap_cli.plan.sections.safeguards import Blinding, Check
from sap_cli.plan.sections.simulation import Recorded, Simulation
from sap_cli.plan.sections.sources import ColumnSpec, TableSpec
from sap_cli.plan.sections.summaries import (
    Consort,
    Criterion,
    Described,
    Descriptive,
    FlowBox,
    Pivot,
    Reasons,
    Recruitment,
    Safety,
    Severity,
)

Phrases = dict[str, str | Mapping[Any, str]]
# Another phrase of the same part tells this key, or the chapter itself does.
ELSEWHERE = ""

ANALYSIS: Phrases = {
    "population": "The population is {population:population}.",
    "where": "The analysis is restricted to where {where:quoted} is true.",
    "overall": "An overall test asks whether any arms differ.",
    "trend": "A test of trend gives the arms these scores: {trend:arm}.",
    "least_overlap": "The result is taken as robust if each of its sensitivity analyses has the same direction, and at "
    "least {least_overlap:%} of the shorter interval lies within the other.",
    "by": "The subgroups are those of {by}.",
    "separately": {True: "Each level of a factor has a fit of its own.", False: "The levels share one fit."},
    **{name: option.wording for name, option in OPTIONS.items()},
}

FURTHER_OUTCOME: Phrases = {
    "outcome": "{outcome:outcome}",
    "at": "at visit {at}",
    "better": "with {better} as better",
    "by_more_than": "by more than {by_more_than}",
}

MISSING: Phrases = {
    "method": {
        "assign": "A missing outcome is given the value {value:quoted}.",
        "locf": "A missing visit takes the last value seen after baseline.",
        "multiple_imputation": "Missing outcomes are imputed {imputations} times, from the outcome's other visits, its "
        "baseline and the covariates, and the results are pooled by Rubin's rules.",
    },
    "by_arm": {
        True: "Each arm has its own imputation model.",
        False: "The arms share the imputation model's covariance and effects of covariates.",
    },
    "auxiliary": "The imputation model also holds {auxiliary}.",
    "assume": {
        "mar": "Outcomes are assumed to be missing at random.",
        "jump_to_reference": "After the last visit seen, participants take the control arm's mean (jump to reference).",
        "copy_reference": "Those who leave are imputed as if always in the control arm (copy reference).",
        "copy_increments": "After the last visit seen, participants change as the control arm does (copy increments).",
    },
    "delta": "A delta is added to each imputed value ({delta:arm}).",
    "tipping_point": "A tipping-point analysis tries these deltas ({tipping_point:arm}).",
    **dict.fromkeys(("value", "imputations"), ELSEWHERE),
}

OUTCOME: Phrases = {
    "type": {"time_to_event": "A time to event.", "count": "A count.", "ordinal": "Ordinal.", "binary": "Binary."}
    | {"continuous": "Continuous.", "recurrent": "Recurrent events, one in each row."},
    "value": "Its value is {value:quoted}.",
    "visits": "Its values by visit are: {visits}.",
    "time": "The time is {time:quoted}.",
    "follow_up": "Each participant is followed for {follow_up:quoted}, and later events do not count.",
    "event": "It ends in the event where {event:quoted} is true.",
    "start": "The time is counted from {start}, in days unless a unit is given.",
    "event_on": "It ends in the event on {event_on}, if that is not blank and follow-up has not ended before.",
    "censored_on": "Follow-up ends at the earliest known date of {censored_on}.",
    "at_most": "Follow-up ends at time {at_most}, if not before.",
    "of": "It is whether the event of {of:outcome} had happened by time {by_time}.",
    "by_time": ELSEWHERE,
    "censored": {
        None: "It is missing for someone censored before then.",
        False: "Someone censored before then counts as having no event.",
    },
    "competing": "It ends in a competing event where {competing:quoted} is true.",
    "table": "It is read from the table {table}.",
    "where": "Its rows are those where {where:quoted} is true.",
    "visit": "The visit is given by {visit}.",
    "visit_order": "The visits are, in order, {visit_order}.",
    "levels": "Its levels are, from low to high, {levels:quoted}.",
    "labels": "They are printed as: {labels}.",
    "exposure": "It is counted over the exposure {exposure:quoted}.",
    "baseline": "Its baseline is {baseline:quoted}.",
    "unit": "Unit: {unit}.",
    "better": "A {better} outcome is the better one.",
    "decimals": "Decimals: {decimals}.",
}

DERIVATION: Phrases = {
    "sum": "The sum of the items {sum:quoted}.",
    "mean": "The mean of the items {mean:quoted}.",
    "range": "Each lies between {range}.",
    "reversed": "These are scored in reverse: {reversed:quoted}.",
    "max_missing": "Where no more than {max_missing:%} of the items are missing, each takes the mean of the "
    "participant's other items; otherwise the score is missing.",
    "impute": "The value of {observed:quoted}, or where that is missing {impute:quoted}.",
    "lookup": "The value of {lookup:quoted} in the one row of the table {table} whose columns match ({match}).",
    "total": "The total of {total:quoted} over the participant's rows of the table {table}.",
    "where": "Only rows where {where:quoted} is true count.",
    "recorded": "It is missing unless {recorded:quoted} is true, and then zero for someone with no rows.",
    "area": "The area under straight lines through these times and values ({area}).",
    "per": "It is divided by {per}.",
    **dict.fromkeys(("observed", "table", "match"), ELSEWHERE),
}

TABLE: Phrases = {
    "file": "Read from the file {file}.",
    "source": "Made of the columns of the table {source} that never vary within a participant.",
    "id": "Participants are identified by {id}.",
    "where": "Only rows where {where:quoted} is true are kept.",
    "missing_values": "Besides blanks, the values that mean missing are: {missing_values:quoted}.",
    "sheet": "The sheet is {sheet}.",
    "header_line": "Line {header_line} names the columns.",
    "encoding": "The character set is {encoding}.",
    "delimiter": "Values are parted by a {delimiter}.",
    "decimal_mark": "The decimal mark is a {decimal_mark}.",
    "date_order": {"dmy": "Dates put the day first.", "mdy": "Dates put the month first."}
    | {"ymd": "Dates put the year first."},
    "time_zone": "Clock times are those of {time_zone}.",
    **dict.fromkeys(("columns", "derive"), ELSEWHERE),
}

DESCRIPTIVE: Phrases = {
    "population": "The population is {population:population}.",
    "screened": "It describes everyone screened, randomised or not.",
    "table": "It describes the rows of the table {table}.",
    "where": "It is restricted to where {where:quoted} is true.",
    "by": "It is split by {by}, in place of arm.",
    "per": "It has a line for each level of {per}.",
    "variables": "It shows {variables}.",
    "plots": "Each number is plotted ({plots}).",
    "recruitment": "{recruitment}",
    "pivot": "{pivot}",
}

SAFETY: Phrases = {
    "table": "The events are those of the table {table}.",
    "where": "Only events where {where:quoted} is true count.",
    "population": "The population is {population:population}.",
    "terms": "Participants and events are counted by {terms}.",
    "severity": "{severity}",
    "criteria": "Events are also counted under each of these criteria: {criteria}.",
    "event_percent": "Events are also given as a percentage of their group's events.",
    "threshold": "A term is printed only if it reaches {threshold}% of participants in some group.",
    "listing": "Each event is listed, with {listing}.",
}

SIMULATION: Phrases = {
    "table": "Trials are resampled from the diaries in the table {table}, whose day is {day:quoted}.",
    "recorded": "{recorded}",
    "counts": "Seizures are counted in these ways ({counts}).",
    "unaffected": "No drug prevents these parts of the counts ({unaffected}).",
    "admit_by": {
        None: "Every diary is used.",
        ...: "A diary is used only if it expects a seizure within the baseline by each of the counts {admit_by}.",
    },
    "participants": "Each trial has {participants} participants, half in each arm.",
    "block_days": "Blocks of {block_days} days are drawn: {baseline_blocks} for the baseline and {treatment_blocks} "
    "for treatment.",
    "efficacy": "The drug prevents any one seizure with the chances {efficacy:%}.",
    "dropout": "The chance of leaving during treatment is {dropout:%}.",
    "trials": "At each efficacy {trials} trials are simulated, and tested by the 50% responder rate (Fisher's test) "
    "and by percentage change (the rank-sum test).",
    "alpha": "A trial succeeds if its two-sided p-value is below {alpha}.",
    "comparisons": {None: "No counts are compared.", ...: "The p-values of these pairs are compared: {comparisons}."},
    "target_power": "The size that reaches a power of {target_power:%} is also sought.",
    **dict.fromkeys(("day", "baseline_blocks", "treatment_blocks"), ELSEWHERE),
}

PHRASES: dict[type[Model], Phrases] = {
    Analysis: ANALYSIS,
    RandomIntercept: {"group": "{group}", "arm": "(in {arm:arm} only)"},
    FurtherOutcome: FURTHER_OUTCOME,
    Missing: MISSING,
    Margin: {
        "non_inferiority": "Non-inferiority is shown if the interval for the {measure:words}",
        "better": {"higher": "lies wholly above {non_inferiority}.", "lower": "lies wholly below {non_inferiority}."},
        "equivalence": "Equivalence is shown if the interval for the {measure:words} lies wholly between "
        "{equivalence}.",
        "measure": ELSEWHERE,
    },
    Arms: {
        "levels": "Participants are randomised among {levels:arm}.",
        "control": "The control is {control:arm}, and every other arm is compared with it.",
        "variable": "The allocation is held in {variable}; anyone without one was screened but not randomised.",
        "labels": "Its values stand for the arms as follows ({labels}).",
        "stratified_by": "Randomisation is stratified or minimised by {stratified_by}.",
        "measured_after": "These are measured after randomisation: {measured_after}.",
        "cluster": "They are randomised in whole clusters, by {cluster}.",
        "period": "The design is a stepped wedge: a cluster has one arm within each period, which is held in {period}.",
    },
    Population: {
        "where": {
            None: "Everyone randomised.",
            ...: "Those randomised for whom {where:quoted} is true. Anyone for whom it is unknown is left out.",
        },
        "arm": {None: "Grouped as randomised.", ...: "Grouped by {arm}, in place of the allocation."},
    },
    Outcome: OUTCOME,
    Derivation: DERIVATION,
    TableSpec: TABLE,
    ColumnSpec: {
        "type": "Type: {type}.",
        "levels": "Levels: {levels:quoted}.",
        "missing_values": "Codes for missing: {missing_values:quoted}.",
        "blank": {False: "A blank means no.", True: "A blank means yes."},
        "partial": "A partial date stands for the {partial} day of its month or year.",
        "labels": "Printed as: {labels}.",
        "unit": "Unit: {unit}.",
        "decimals": "Decimals: {decimals}.",
    },
    Descriptive: DESCRIPTIVE,
    Described: {
        "variable": "{variable}",
        "count": "the number with {count}",
        "outcome": "the outcome {outcome:outcome}",
        "where": "among those with {where}",
        "summary": "({summary})",
        "arm_interval": {"exact": "with exact 95% limits", "wilson": "with Wilson's 95% limits"},
        "by_arm": "by arm",
    },
    Recruitment: {
        "date": "Cumulative recruitment is drawn by {date}.",
        "target": "The target is {target}.",
        "planned": "It is set against these planned totals ({planned}).",
    },
    Pivot: {
        "text": "It charts {text}, with a line for each {down} and a column for each {across}.",
        "down": ELSEWHERE,
        "across": ELSEWHERE,
    },
    Missingness: {
        "population": "The population is {population:population}.",
        "outcomes": "Missing values of {outcomes:outcome} are counted by arm and visit.",
        "variables": "Missing values of {variables} are counted by arm.",
        "dropout": "{dropout}",
    },
    Dropout: {
        "outcome": "Those who lack {outcome:outcome} are compared with those who have it.",
        "at": "The visit is {at}.",
        "baseline": "They are described by {baseline}, and missingness is regressed on these and on arm.",
        "adherence": "Within each arm, missingness is tested against {adherence}.",
    },
    Consort: {
        "excluded": "Those screened but not randomised are counted{excluded}.",
        "allocation": "Under allocation, each arm shows {allocation}.",
        "follow_up": "Under follow-up, each arm shows {follow_up}.",
    },
    Reasons: {"reason": ", by {reason}"},
    FlowBox: {
        "label": "{label}",
        "where": "(where {where:quoted} is true)",
        "reason": "by {reason}",
        "per": "with the number and sizes of its groups by {per}",
        "by_arm": {True: ELSEWHERE, False: "for all arms together"},
    },
    Safety: SAFETY,
    Severity: {
        "variable": "Each participant is counted at their worst {variable}",
        "levels": "({levels}, mildest first).",
    },
    Criterion: {"where": "{where}"},
    Check: {
        "fails_when": "A row is queried where {fails_when:quoted} is true.",
        "table": "The rows are those of the table {table}.",
        "severity": {"error": "A failure stops the analysis.", "warning": "A failure draws a warning."},
        "show": "The query also shows {show}.",
    },
    Blinding: {
        "mask": "In a blind rehearsal, {mask} could reveal treatment and will be shuffled.",
        "only_in": "What only one arm has will be dealt out to the dummy arm of the same name ({only_in:arm}).",
        "randomised": "Where the allocation is absent, the randomised are those for whom {randomised:quoted} is true.",
        "dummy": "This is a blinded copy of the plan: its allocation is a dummy.",
    },
    Simulation: SIMULATION,
    Recorded: {
        "table": "The table {table} gives the periods of recording, each from {first:quoted} to {last:quoted}.",
        "first": ELSEWHERE,
        "last": ELSEWHERE,
    },
    DecimalPlaces: {
        "estimate": "Decimals in print are {estimate} for effects, {summary} for summaries, {percent} for percentages "
        "and {p} for p-values, unless a column or an outcome has its own. Halves round away from zero.",
        **dict.fromkeys(("summary", "percent", "p"), ELSEWHERE),
    },
}
