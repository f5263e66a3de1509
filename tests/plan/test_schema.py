"""The JSON Schema accepts plans as they are written."""

import json

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from tests.every_method import EXAMPLES
from tests.support import HEADER, ROOT, sap

PLANS = [
    path
    for folder in ("specs", "tests", "sap_cli/starter")
    for path in sorted((ROOT / folder).rglob("*.yaml"))
    if path.parent != EXAMPLES
]


@pytest.fixture(scope="module")
def schema():
    return json.loads(sap("schema").stdout)


def errors(schema, text):
    """As an editor reads it: YAML 1.2, with dates and all keys as text."""
    yaml = YAML(typ="safe", pure=True)
    return [error.message for error in Draft202012Validator(schema).iter_errors(as_json(yaml.load(text)))]


def as_json(value):
    if isinstance(value, dict):
        return {str(key): as_json(item) for key, item in value.items()}
    return list(map(as_json, value)) if isinstance(value, list) else json.loads(json.dumps(value, default=str))


def test_it_is_a_schema_that_describes_every_key(schema):
    Draft202012Validator.check_schema(schema)
    parts = {"Plan": schema, **schema["$defs"]}
    assert not [
        (name, key) for name in parts for key, rules in parts[name]["properties"].items() if not rules["description"]
    ]
    assert parts["Analysis"]["properties"]["ties"]["description"].endswith("tied times. For cox, andersen_gill.")


@pytest.mark.parametrize("path", PLANS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_real_plans_conform(schema, path):
    assert errors(schema, path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "text",
    [
        "primary:",
        "sensitivity: [{id: a, of: b, covariates: null, method: cox, at: 8}]",
        "primary: [{id: a, outcome: y, method: mmrm, random: [site], fallback: [{covariance: ar1}]}]",
        "arms: {variable: arm, levels: [0, 1], control: 0}",
    ],
)
def test_shorthand_conforms(schema, text):
    assert errors(schema, HEADER + text) == []


@pytest.mark.parametrize(
    "text",
    [
        "primery: []",
        "primary: [{id: a, outcome: y, method: cox, covariats: [age]}]",
        "primary: [{id: a, outcome: y, method: kox}]",
        "primary: [{id: a, outcome: y}]",
        "primary: [{id: a, outcome: y, method: cox, fallback: [{outcome: z}]}]",
        "primary: [{id: a, outcome: y, method: cox, random: [{grup: site}]}]",
        "data: {subjects: {file: a.csv, derive: {x: {summ: [a, b]}}}}",
    ],
)
def test_slips_do_not_conform(schema, text):
    assert errors(schema, HEADER + text)
