"""Small made-up trials, and ways to read the report of one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sap_cli.commands.validate import validate
from sap_cli.report.document import Bullets, Figure, Paragraph, Table
from sap_cli.report.outline import build_document
from sap_cli.results import Provenance
from sap_cli.runners.shells import shell_run
from sap_cli.runners.whole_plan import run_plan

PROVENANCE = Provenance("2025-01-01T00:00:00+00:00", {"plan.yaml": "abc"}, {"subjects.csv": "def"}, 1, {"sap": "1"})
OUTCOMES = """
outcomes:
  cure: {type: binary, value: cure}
  score: {type: continuous, value: v2, baseline: base}
  scores: {type: continuous, baseline: base, visits: {1: v1, 2: v2}}
  grade: {type: ordinal, value: grade, levels: [1, 2, 3, 4], labels: {4: Dead}}
  death: {type: time_to_event, time: time, event: cure, unit: days}
"""


def people(size=80, arms="AB"):
    """In the first two arms of 40, 10 and 20 are cured."""
    random, position = np.random.default_rng(1), np.arange(size)
    arm, turn = position % len(arms), position // len(arms)
    return pd.DataFrame(
        {
            "id": position,
            "arm": np.array(list(arms))[arm],
            "cure": (turn % 4 <= arm % 2).astype(int),
            "sex": np.where(turn // 4 % 2, "F", "M"),
            "grade": 1 + turn % 3,
            "time": random.exponential(30 * (1 + arm)).round(3),
            **{name: random.normal(10 + arm, 2).round(2) for name in ("base", "v1", "v2")},
        }
    )


def run_of(folder, plan, shells=False, **tables):
    validation = validate(folder.write(plan, **({"subjects": people()} | tables)), "required")
    loaded, dataset = validation.sound_plan(), validation.dataset
    return loaded, replace(shell_run(dataset.database, ()), shells=True) if shells else run_plan(
        dataset, lambda *_: None
    )


def document_of(folder, plan, shells=False, **tables):
    return build_document(*run_of(folder, plan, shells, **tables), PROVENANCE)


def exhibit(document, name):
    return next(each for each in document.exhibits if each.name == name)


def prose(*sections):
    """Every paragraph and bullet of these sections, in one text."""
    texts = []
    for block in (block for section in sections for block in section.walk()):
        texts += [block.text] if isinstance(block, Paragraph) else block.items if isinstance(block, Bullets) else []
    return "\n".join(texts)


def figures(document):
    return [each for each in document.exhibits if isinstance(each, Figure)]


def tables(document):
    return [each for each in document.exhibits if isinstance(each, Table)]


def lines(table):
    return [[cell.text for cell in line.cells] for group in table.groups for line in group]


def by_label(table):
    return {label: cells for label, *cells in lines(table)}
