"""Each method is declared once, soundly, and nothing else in the source knows it by name."""

import ast
import re
from dataclasses import replace
from typing import get_args

import pytest

from sap_cli.plan.catalogue import METHODS, OPTIONS, STATISTICS
from sap_cli.plan.catalogue.declaration import gathered
from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.sections.analyses import Analysis, CommonKeys
from sap_cli.plan.sections.outcomes import OutcomeType
from sap_cli.plan.sections.trial_design import SampleSize
from sap_cli.report.sap_document.statements import in_prose, statements
from sap_cli.report.source import Source
from sap_cli.results import Result, Run
from tests.every_method import EXAMPLES, all_analyses, plan_of
from tests.support import ROOT

SOURCE = ROOT / "sap_cli"
DECLARATIONS, CALCULATIONS = SOURCE / "plan/catalogue/methods", SOURCE / "methods"
# A method may share its name with a type of outcome, a statistic, or the test of a sample size.
OTHER_MEANINGS = {*get_args(OutcomeType), *STATISTICS, *get_args(SampleSize.model_fields["test"].annotation)}
# The normal scores of a figure bear this name too.
OTHER_MEANINGS.add("quantile")


def methods_named_in(code):
    """The methods that code names: in a string of their own, in advice such as `method: cox`, or in a comparison."""
    tree = ast.parse(code)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    named = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
            named |= {node.value} - OTHER_MEANINGS
            named.update(re.findall(r"\bmethod:? (\w+)", node.value))
        # Whatever else a word can mean, it is a method's name where it is compared with a method.
        if isinstance(node, ast.Compare | ast.Match):
            subjects = [node.subject] if isinstance(node, ast.Match) else [node.left, *node.comparators]
            if any(re.search(r"\bmethod\W*$|spec\.name$", ast.unparse(subject)) for subject in subjects):
                named.update(part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
    return named & set(METHODS)


def test_no_method_is_named_outside_the_declarations_and_its_own_module():
    strays = {}
    for path in SOURCE.rglob("*.py"):
        own = {path.stem} if path.parent == CALCULATIONS else set()
        # The cross-check must share nothing with a method's own module, so it keeps a list of its own.
        own = set(METHODS) if path == SOURCE / "cross_check/calculations.py" else own
        if path.parent != DECLARATIONS and (named := methods_named_in(path.read_text(encoding="utf-8")) - own):
            strays[str(path.relative_to(SOURCE))] = named
    assert not strays, "Declare a trait in the catalogue, and ask for that."


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ('ROWS = {"cox": 1}', {"cox"}),
        ('model.method in ("ordinal", "gray")', {"ordinal", "gray"}),
        ('keys["method"] == "logrank"', {"logrank"}),
        ('remedy = "Use `method: rmst`."', {"rmst"}),
        ('outcome.type == "ordinal" or entry.test == "logrank"', set()),
    ],
)
def test_the_search_for_names_finds_them(code, named):
    assert methods_named_in(code) == named


def test_every_declaration_has_its_module_and_its_page():
    for folder in (DECLARATIONS, CALCULATIONS):
        assert {path.stem for path in folder.glob("[!_]*.py")} == set(METHODS)
    assert {path.stem for path in EXAMPLES.iterdir()} <= set(METHODS)
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/methods").glob("*.md"))
    assert [name for name in METHODS if not re.search(rf"(`|method: ){name}\b", manual)] == []


@pytest.mark.parametrize("spec", METHODS.values(), ids=METHODS)
def test_a_declaration_refers_only_to_what_exists(spec):
    given = {rows.statistic.name for rows in spec.gives}
    referred_to = {spec.main_statistic, spec.in_place_of_effect, spec.direction_from, *spec.in_brief, *spec.labels}
    assert referred_to - {None} <= given
    assert set(spec.required) <= set(spec.options)
    assert {spec.at_one_visit, spec.estimated_by} <= {"", *METHODS}
    for option in spec.takes:
        assert {option.needs, *option.excluded, option.replaced_by} <= {"", *OPTIONS}
        assert option.name not in CommonKeys.model_fields and not hasattr(Analysis, option.name)
    if spec.can_be_pooled:
        assert spec.regression and STATISTICS[spec.effect].pooling != "dropped"


def test_a_name_cannot_be_declared_twice():
    with pytest.raises(ValueError, match="'strata' is declared twice"):
        gathered([OPTIONS["strata"], replace(OPTIONS["strata"], default=None)])


def test_every_option_has_an_example_and_changes_the_document(folder):
    plan = load_plan(folder.write(plan_of(all_analyses())))
    source = Source(plan, Run({one.id: Result(id=one.id, role="") for one in plan.analyses}, shells=True))
    told = set()
    for analysis in plan.analyses:
        for name in filter(analysis.sets, analysis.spec.options):
            default = Analysis.model_fields[name].get_default(call_default_factory=True)
            # Without a required option there is no analysis to compare with, so its value must be there to read.
            if name in analysis.spec.required:
                assert f"{{{name}" in str(OPTIONS[name].wording)
            else:
                without = analysis.model_copy(update={name: default})
                assert in_prose(statements(source, without)) != in_prose(statements(source, analysis))
            told.add(name)
    assert told == set(OPTIONS), f"Set each option in a file of {EXAMPLES}."
