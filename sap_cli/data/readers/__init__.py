"""Read a data file into a typed table."""

import hashlib

import pandas as pd

from sap_cli.data.table import Column, Kind, Table
from sap_cli.faults import InputError
from sap_cli.plan.base import NUMBER, Text
from sap_cli.plan.model import Plan
from sap_cli.results import Caption


def read_table(plan: Plan, name: str) -> Table:
    spec = plan.data[Text(name)]
    path = plan.path.parent / str(spec.file)
    if not path.is_file():
        raise InputError(plan.fault(spec.file, f"No file {path}.", "Paths are relative to the plan."))
    labels = {}
    if path.suffix in (".xpt", ".sas7bdat"):
        import pyreadstat

        values, meta = (pyreadstat.read_xport if path.suffix == ".xpt" else pyreadstat.read_sas7bdat)(str(path))
        values, labels = values.mask(values == ""), meta.column_names_to_labels
        values.index += 1
    else:
        values = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
        values.index += 2
    columns = []
    for column in values:
        present = values[column].dropna()
        kind: Kind = "text" if len(present) else "unknown"
        if len(present) and present.astype(str).str.fullmatch(NUMBER.pattern).all():
            numbers = values[column].astype(float)
            values[column], kind = (numbers.astype("Int64") if (numbers.dropna() % 1 == 0).all() else numbers), "number"
        elif len(present) and not isinstance(present.iloc[0], str):
            values[column], kind = pd.to_datetime(values[column]), "date"
        columns.append(Column(column, kind, Caption(labels.get(column) or column)).described_by(spec.column(column)))
    return Table(str(path), columns, values, sha256=hashlib.sha256(path.read_bytes()).hexdigest())
