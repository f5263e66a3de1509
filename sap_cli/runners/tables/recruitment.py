"""Cumulative recruitment."""

import pandas as pd

from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import counted
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Recruitment
from sap_cli.results import OVERALL, Findings, Row, Series
from sap_cli.runners.tables.described import EPOCH


def recruitment(dataset: Dataset, spec: Recruitment, groups: dict[str, pd.Series]) -> Findings:
    """Each group's total by the end of each month as rows, and by day as a series."""
    joined = dataset.days(SUBJECTS, spec.date, groups[OVERALL].index)
    findings = Findings()
    if undated := int(joined.isna().sum()):
        findings.rows.append(Row("undated", undated, arm=OVERALL, variable=spec.date))
        findings.notes.append(f"The graph of recruitment leaves out {counted(undated, 'participant')} with no date.")
    if undated == len(joined):
        return findings
    months = pd.period_range(joined.min(), joined.max(), freq="M")
    for group, inside in groups.items():
        own = joined[inside].dropna()
        by_month = own.dt.to_period("M").value_counts().reindex(months, fill_value=0).cumsum()
        findings.rows += [
            Row("recruited", total, arm=group, visit=str(month), variable=spec.date)
            for month, total in by_month.items()
        ]
        by_day = own.value_counts().reindex(joined.dropna().sort_values().unique(), fill_value=0).cumsum()
        points = {"day": (by_day.index - EPOCH).days.tolist(), "n": by_day.tolist()}
        findings.series.append(Series("recruited", points, group))
    return findings
