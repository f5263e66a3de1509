"""Whatever single slip is made in a plan, it is named on a line, or else the plan still works."""

import random

import pytest

from sap_cli.plan.loading import load
from sap_cli.plan.loading.yaml_text import read_yaml
from tests.plan.mutations import slips, with_slip
from tests.support import ROOT, sap

EVERY_KEY = ROOT / "tests/report/sap_document/every_key.yaml"
EPIL = ROOT / "tests/reference/epil/core.yaml"
KEYS = ("id", "of", "method", "at", "estimand", "strategy", "group", "assume")
# Words that would show a library's own message had reached the user.
JARGON = ("Input should", "input should", "Decimal", "None", "Value error")


def made(path, monkeypatch, how_many, only=None):
    """Each chosen slip in turn takes the place of the file's content."""
    document, _ = read_yaml(path)
    possible = [(place, slip) for place, slip in slips(document) if only is None or only(place, slip)]
    for place, slip in random.Random(1).sample(possible, min(how_many, len(possible))):
        monkeypatch.setattr(load, "read_yaml", lambda _, at=place, how=slip: (with_slip(document, at, how), []))
        yield place, slip


def test_each_fault_has_a_line_and_plain_words(monkeypatch):
    for slip in made(EVERY_KEY, monkeypatch, 60):
        for fault in load.read_plan(EVERY_KEY).faults:
            assert fault.line and not any(word in fault.cause for word in JARGON), (slip, fault)


def test_a_misspelt_key_of_an_analysis_is_one_fault_however_many_inherit_it(monkeypatch):
    def in_a_parent(place, slip):
        return slip == "misspell key" and place[0] in ("primary", "sensitivity") and place[-1] in KEYS

    for place, _ in made(EVERY_KEY, monkeypatch, 100, in_a_parent):
        causes = [fault.cause for fault in load.read_plan(EVERY_KEY).faults]
        assert causes == [f"Unknown key `{place[-1]}x`."]


def test_a_plan_that_still_reads_runs_or_names_its_fault(monkeypatch, tmp_path):
    ran = 0
    for slip in made(EPIL, monkeypatch, 15):
        if not load.read_plan(EPIL).faults:
            done = sap("run", EPIL, "--format", "csv", "--out", tmp_path)
            assert done.exit_code in (0, 3) or "fault" in done.output, slip
            ran += 1
    assert ran


@pytest.mark.parametrize(
    ("addition", "said"),
    [
        ("outcome: {y: {type: continuous, value: y}}", "Did you mean 'outcomes'?"),
        ("checks:\n  id: a\n  fails_when: x", "Start each entry with a dash"),
        ("populations:\n  - pp: {where: ok}", "with no dash"),
        ("checks: [{id:a, fails_when: x}]", "Put a plain space after the colon"),
        ("checks:\n  – {id: a, fails_when: x}", "long dashes"),
        ("report:\u00a0\n  visit_name: week", "no-break spaces"),
        ("report:\n\u00a0\u00a0visit_name: week", "no-break spaces"),
        ("outcomes: {y: {type: ordinal, value: y, levels: [‘a’, b]}}", "curly quotes"),
        ("design:\n  interim:\n", "`interim` needs a value"),
        ("design: {interim: [{id: a, fractions: [1], boundary: pocock, alpha: 0.95}]}", "write 0.05"),
    ],
)
def test_a_common_slip_is_one_fault_with_its_remedy(folder, addition, said):
    (fault,) = load.read_plan(folder.write(addition)).faults
    assert said in str(fault)
