"""Read laboratory values and vital signs, and refuse or report whatever could make their summaries wrong."""

import pandas as pd

from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution, counted, some
from sap_cli.plan.sections.measurements import HIGH, LOW, NORMAL, UNKNOWN, Measurements
from sap_cli.plan.sections.outcomes import is_numbered
from sap_cli.plan.sections.summaries import Safety
from sap_cli.results import OVERALL, Caption, Result, Row
from sap_cli.runners.harms.denominators import warn
from sap_cli.runners.tables.measured_visits import in_doubt, up_to_baseline
from sap_cli.runners.tables.visit_names import in_order, is_unscheduled

PERSON_AND_PARAMETER = ["person", "parameter"]
# Ranges differ by sex, age and laboratory, but seldom this much; most changes of unit are tenfold or more.
WIDEST_RATIO_OF_LIMITS = 5


class Readings:
    """The measurements of one entry."""

    def __init__(self, dataset: Dataset, table: Safety, records: pd.DataFrame, result: Result) -> None:
        assert table.measurements
        self._dataset, self._table, self._result = dataset, table, result
        self._spec: Measurements = table.measurements
        rows = self._read(records)
        self._check_units(rows)
        rows["baseline"] = self._one_baseline_each(rows)
        rows["is_after"] = self._follows_baseline(rows)
        rows["state"] = _against_range(rows, "value")
        self.values = rows.dropna(subset="value")
        """Each result, with its `parameter`, `visit`, `baseline`, `state`, and whether it `is_after` baseline."""
        self.baselines = _baselines(rows)
        """A row for each person and parameter, with the `baseline` and its `state`."""
        self._report_repeats()
        self._report_gaps(rows)
        self._report_no_baseline()

    def _read(self, records: pd.DataFrame) -> pd.DataFrame:
        dataset, table, spec = self._dataset, self._table.table, self._spec
        rows = records.copy()
        rows["parameter"] = dataset.values(table, spec.parameter, "category", rows.index)
        for name in ("value", "baseline", "low", "high"):
            expression = getattr(spec, name)
            rows[name] = dataset.values(table, expression, "number", rows.index) if expression else float("nan")
        unnamed = rows["value"][rows["parameter"].isna()].dropna()
        remedy = "Correct the data, or leave those rows out with `where`."
        dataset.refuse(table, unnamed, f"'{spec.parameter}' is blank beside a value", remedy)
        rows = rows.dropna(subset="parameter").copy()
        reversed_ranges = rows["low"][rows["low"] > rows["high"]]
        dataset.refuse(table, reversed_ranges, f"'{spec.low}' is above '{spec.high}'", "Correct the data, or the plan.")
        visits = dataset.values(table, spec.visit, "category", rows.index)
        scheduled = [visit for visit in visits.cat.categories if not is_unscheduled(visit)]
        rows["visit"] = visits.cat.set_categories(scheduled if self._visits_are_declared else in_order(scheduled))
        return rows

    @property
    def _visits_are_declared(self) -> bool:
        return bool(self._dataset.database.compile(self._table.table, self._spec.visit, "category").column.levels)

    def _check_units(self, rows: pd.DataFrame) -> None:
        """Also gives each parameter its caption."""
        dataset, table, spec = self._dataset, self._table.table, self._spec
        labels = self._result.captions[spec.parameter].levels
        suspect = []
        for parameter, own in rows.dropna(subset="value").groupby("parameter", observed=True):
            unit = ""
            if spec.unit:
                units = dataset.values(table, spec.unit, "category", own.index).dropna()
                unit = str(units.mode().iloc[0]) if len(units) else ""
                problem = f"'{spec.unit}' is not the same for all values of one parameter"
                remedy = "Convert them to one unit, or make the unit part of `parameter`."
                dataset.refuse(table, units[units.astype(str) != unit], problem, remedy)
            elif own["high"].max() > WIDEST_RATIO_OF_LIMITS * own["high"].min() > 0:
                suspect.append(parameter)
            self._result.captions[str(parameter)] = Caption(labels.get(str(parameter), str(parameter)), unit)
        if suspect:
            cause = (
                f"the upper limit of {some(suspect)} varies over {WIDEST_RATIO_OF_LIMITS}-fold, as if units were mixed."
            )
            self._caution(Caution("mixed_units", cause, "Name the column of units in `measurements.unit`."))

    def _one_baseline_each(self, rows: pd.DataFrame) -> pd.Series:
        """A baseline that is written on only some of a person's rows holds for all of them."""
        baselines = rows.groupby(PERSON_AND_PARAMETER, observed=True)["baseline"]
        varying = rows["baseline"][baselines.transform("nunique") > 1].dropna()
        problem = f"'{self._spec.baseline}' differs between the rows of one person and parameter"
        remedy = "Derive one baseline, keep one kind with `where`, or make what differs part of `parameter`."
        self._dataset.refuse(self._table.table, varying, problem, remedy)
        return baselines.transform("first")

    def _follows_baseline(self, rows: pd.DataFrame) -> pd.Series:
        if not (condition := self._spec.after_baseline):
            return self._follows_baseline_by_visit(rows)
        is_after = self._dataset.values(self._table.table, condition, "condition", rows.index)
        undecided = rows["value"][is_after.isna()].dropna()
        remedy = f"Say what a blank means, as in `coalesce({condition}, false)`."
        self._dataset.refuse(self._table.table, undecided, f"`{condition}` is unknown for some values", remedy)
        return is_after.fillna(False).astype(bool)

    def _follows_baseline_by_visit(self, rows: pd.DataFrame) -> pd.Series:
        is_after = pd.Series(True, rows.index)
        measured = rows.dropna(subset="value")
        parameters_by_visits: dict[tuple[str, ...], list[str]] = {}
        doubtful = []
        by_parameter = dict(list(measured.groupby("parameter", observed=True)))
        early_visits = {name: up_to_baseline(own, self._visits_are_declared) for name, own in by_parameter.items()}
        early_for_any = {visit for early in early_visits.values() for visit in early}
        for parameter, own in by_parameter.items():
            early = early_visits[parameter]
            is_after.loc[own.index[own["visit"].isin(early)]] = False
            parameters_by_visits.setdefault(tuple(early), []).append(self._result.captions[str(parameter)].label)
            doubtful += [f"visit {one}" for one in in_doubt(own, early, early_for_any, self._visits_are_declared)]
            if early and own["visit"].isna().any():
                doubtful.append("unscheduled visits")
        if by_parameter and not early_for_any and (self._spec.baseline or self._spec.has_range):
            self._result.notes.append("Every value is taken to follow baseline.")
        for visits, parameters in parameters_by_visits.items():
            if visits:
                scope = f" (for {some(parameters)})" if len(parameters_by_visits) > 1 else ""
                names = ", ".join(self._result.captions[self._spec.visit].levels.get(one, one) for one in visits)
                self._result.notes.append(f"Visits taken to be at or before baseline: {names}{scope}.")
        if doubtful and (self._spec.baseline or self._spec.has_range):
            cause = (
                f"the data leave in doubt whether the values at {some(list(dict.fromkeys(doubtful)))} follow baseline."
            )
            self._caution(
                Caution("baseline_as_visit", cause, "Say which values do with `measurements.after_baseline`.")
            )
        return is_after

    def _report_repeats(self) -> None:
        scheduled = self.values.dropna(subset="visit")
        sizes = scheduled.groupby([*PERSON_AND_PARAMETER, "visit", "is_after"], observed=True).size()
        if repeated := int((sizes > 1).sum()):
            cause = f"in {counted(repeated, 'case')} a person has several values at one visit, and their mean is used."
            remedy = "Keep one with `where`, add what differs to `parameter`, or waive this if the mean is meant."
            self._caution(Caution("repeated_measurements", cause, remedy))

    def _report_gaps(self, rows: pd.DataFrame) -> None:
        values, notes = self.values, self._result.notes
        if blank := len(rows) - len(values):
            self._result.rows.append(Row("values_missing", blank, arm=OVERALL))
            notes.append(f"Not counted: {counted(blank, 'record')} with no value.")
        if unscheduled := int(values["visit"].isna().sum()):
            self._result.rows.append(Row("values_unscheduled", unscheduled, arm=OVERALL))
            worst = " Those after baseline count towards the worst value." if self._spec.has_range else ""
            notes.append(f"Not summarised by visit: {counted(unscheduled, 'value')} at no scheduled visit.{worst}")
        if not self._spec.has_range:
            return
        has_range = values[["low", "high"]].notna().any(axis="columns")
        parameter_has_range = has_range.groupby(values["parameter"], observed=True).transform("any").astype(bool)
        if without := [
            self._result.captions[name].label for name in values["parameter"][~parameter_has_range].unique()
        ]:
            notes.append(f"With no reference range, and so no shifts: {some(sorted(without), most=len(without))}.")
        if unjudged := int((parameter_has_range & values["is_after"] & (values["state"] == UNKNOWN)).sum()):
            cause = (
                f"shifts leave out {counted(unjudged, 'value')} for want of a limit that the parameter has elsewhere."
            )
            self._caution(Caution("no_range", cause, "Complete the data, or give a limit with `coalesce`."))

    def _report_no_baseline(self) -> None:
        spec = self._spec
        if spec.baseline or not spec.has_range:
            return
        cause = "no `baseline` is given, so people who were already out of range count as newly so."
        early_visits = self.values["visit"][~self.values["is_after"]].dropna().sort_values()
        if early_visits.empty:
            self._result.notes.append(cause[0].upper() + cause[1:])
            return
        latest = early_visits.iloc[-1]
        written = latest if is_numbered(latest) else "'" + latest.replace("'", "''") + "'"
        remedy = f"Give `measurements.baseline`, such as `CASE WHEN {spec.visit} = {written} THEN {spec.value} END`."
        self._caution(Caution("no_baseline", cause, remedy))

    def _caution(self, caution: Caution) -> None:
        """A warning can be waived, but the reader of the table must still be told."""
        warn(self._dataset, self._table, caution)
        self._result.notes.append(caution.cause[0].upper() + caution.cause[1:])


def _against_range(rows: pd.DataFrame, column: str) -> pd.Series:
    """Low, normal, high or unknown. A value on a limit is normal.

    A limit that no row of a parameter has makes its range one-sided. One that only some rows lack is missing, and a
    value on such a row is not known to be normal.
    """
    has_limit = rows[["low", "high"]].notna()
    needs_limit = has_limit.groupby(rows["parameter"], observed=True).transform("any").astype(bool)
    has_whole_range = (has_limit == needs_limit).all(axis="columns") & has_limit.any(axis="columns")
    state = pd.Series(UNKNOWN, rows.index, dtype=object)
    state[has_whole_range & rows[column].notna()] = NORMAL
    state[rows[column] < rows["low"]] = LOW
    state[rows[column] > rows["high"]] = HIGH
    return state


def _baselines(rows: pd.DataFrame) -> pd.DataFrame:
    """A baseline is judged by the range on its own row, or else by the earliest of that person's ranges."""
    state = _against_range(rows, "baseline")
    is_own_row = ~rows["is_after"] & (rows["value"] == rows["baseline"])
    ranked = rows.assign(state=state, is_unjudged=state == UNKNOWN, is_other_row=~is_own_row)
    ranked = ranked.sort_values(["is_unjudged", "is_other_row", "visit", "low", "high"])
    return ranked.drop_duplicates(PERSON_AND_PARAMETER).sort_values("person")
