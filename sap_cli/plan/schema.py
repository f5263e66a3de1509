"""The JSON Schema of plans as they are written, before `of` and `fallback` are expanded."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from sap_cli.plan.base import Model
from sap_cli.plan.catalogue import METHODS, OPTIONS
from sap_cli.plan.loading.inheritance import FIXED_IN_FALLBACK
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis

Schema = dict[str, Any]
NULL = {"type": "null"}


def plan_schema() -> Schema:
    """The schema that `sap schema` prints."""
    schema = Plan.model_json_schema(schema_generator=_Described)
    for key in schema["properties"].keys() - schema["required"]:
        schema["properties"][key] = _or_null(schema["properties"][key])
    schema["$defs"] |= _analysis_and_fallback(schema["$defs"][Analysis.__name__])
    return {"$schema": _Described.schema_dialect, **schema}


class _Described(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Schema:
        model, mapping = schema["cls"], super().model_schema(schema)
        for name, field in model.model_fields.items():
            mapping["properties"][field.alias or name]["description"] = _description(model, name)
        # Keywords about keys do not apply to a scalar, so one schema serves both forms.
        return mapping | {"type": ["object", "string"]} if model.BARE_NAME_IS else mapping


def _analysis_and_fallback(analysis: Schema) -> dict[str, Schema]:
    keys = analysis["properties"]
    keys["method"] = {"enum": list(METHODS), "description": keys["method"]["description"]}
    keys["fallback"]["items"] = {"$ref": "#/$defs/Fallback"}
    for option in OPTIONS:
        methods = [method for method, spec in METHODS.items() if option in spec.options]
        keys[option]["description"] += f" For {', '.join(methods)}."
    keys = {key: schema if key == "id" else _or_null(schema) for key, schema in keys.items()}
    keys["outcome"]["anyOf"].append({"type": "array", "items": {"type": "string"}, "minItems": 1, "uniqueItems": True})
    mapping = {"type": "object", "additionalProperties": False}
    return {
        "Analysis": {
            **mapping,
            "description": "One comparison of the arms.",
            "properties": keys,
            "required": ["id"],
            "if": {"required": ["of"]},
            "else": {"required": ["outcome", "method"]},
        },
        "Fallback": {
            **mapping,
            "description": "What to change if the model fails.",
            "properties": {key: schema for key, schema in keys.items() if key not in FIXED_IN_FALLBACK},
        },
    }


def _or_null(schema: Schema) -> Schema:
    notes: Schema = {key: schema[key] for key in ("description", "default") if key in schema}
    choices = schema.get("anyOf") or [{key: rule for key, rule in schema.items() if key not in notes}]
    return {"anyOf": choices if NULL in choices else [*choices, NULL], **notes}


def _description(model: type[Model], field: str) -> str:
    if model is Analysis and field in OPTIONS:
        return OPTIONS[field].description
    owner = next(base for base in model.__mro__ if field in inspect.get_annotations(base))
    return _strings_under_fields(owner.__module__).get((owner.__name__, field), "")


@cache
def _strings_under_fields(module: str) -> dict[tuple[str, str], str]:
    """Python discards them. Pydantic could read them from the source too, but would do so whenever `sap` starts."""
    classes = [node for node in ast.parse(inspect.getsource(sys.modules[module])).body if type(node) is ast.ClassDef]
    return {
        (model.name, ast.unparse(field.target)): inspect.cleandoc(ast.literal_eval(after.value))
        for model in classes
        for field, after in pairwise(model.body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }
