"""Expected values are those of the YAML 1.2 specification, and of yaml.org/type/merge.html for `<<`."""

import random

import pytest

from sap_cli.faults import InputError
from sap_cli.plan.loading.yaml_text import parse_yaml
from tests.support import sap

ANCHORS = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\n"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("{<<: *b}", {"y": "2", "z": "2"}),
        ("{<<: [*a, *b]}", {"x": "1", "y": "1", "z": "2"}),
        ("{<<: [*b, *a]}", {"x": "1", "y": "2", "z": "2"}),
        ("{y: 3, <<: [*a, {w: 4}]}", {"x": "1", "y": "3", "w": "4"}),
        ('"\\ud83d\\ude00"', "\N{GRINNING FACE}"),
    ],
)
def test_merges_and_escapes(written, meant):
    document, faults = parse_yaml(f"{ANCHORS}c: {written}", "plan.yaml")
    assert (document["c"], faults) == (meant, [])


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("# A plan\n%YAML 1.3\n---\nsap: 1\n", 2, "another version"),
        ("%YAML 2.0\n---\nsap: 1\n", 1, "YAML"),
        ('sap: 1\ntrial: {id: "\\U00110000"}\n', 2, "no character"),
        ('sap: 1\ntrial: {id: "\\UFFFFFFFF"}\n', 2, "no character"),
        ('sap: 1\ntrial: {id: "\\ud83d"}\n', 2, "no character"),
        ('sap: 1\n"\\ude00\\ud83d": 1\n', 2, "no character"),
        ('sap: 1\ndata: {subjects: {file: "data\\001.csv"}}\n', 2, "no character"),
        ("sap: 1\ntrial: {<<: [a, b]}\n", 2, "list of mappings"),
        ("sap: 1\ntrial:\n  <<: a\n", 3, "list of mappings"),
    ],
)
def test_bad_yaml_is_a_fault_with_a_line(tmp_path, text, line, said):
    (plan := tmp_path / "plan.yaml").write_text(text)
    done = sap("lock", plan)
    assert (done.exit_code, f"plan.yaml:{line}:" in done.output, said in done.output) == (1, True, True), done.output
    assert list(tmp_path.iterdir()) == [plan]


def test_any_text_is_read_or_refused():
    pieces = [*"{}[]:,-?&*!|>'\"%@#\\ \t\n\n", "a", ": ", "<<", "---", "...", "%YAML 1.", "%TAG ! ", "\\U0011", "0000"]
    pieces += ["\\ud83d", "!<%ff>", "!%e9", "&a ", "*a", "|9", "\x85", "\ufeff", "²"]
    chance, refused = random.Random(1), 0
    for _ in range(1500):
        try:
            parse_yaml("".join(chance.choices(pieces, k=chance.randint(1, 9))), "plan.yaml")
        except InputError as error:
            assert error.faults[-1].line
            refused += 1
    assert 0 < refused < 1500
