"""The manual's examples work, and it names every key."""

import csv
import json
import re
import shlex
from pathlib import Path
from typing import get_args

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from sap_cli.commands.validate import validate
from sap_cli.faults import WarningCode
from sap_cli.plan.schema import plan_schema
from tests.support import ROOT, sap

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
SCHEMA = plan_schema()


def blocks(page):
    return FENCE.findall(page.read_text(encoding="utf-8"))


def examples(keep):
    found = [(page, text) for page in PAGES for kind, text in blocks(page) if kind == "yaml" and keep(text)]
    return pytest.mark.parametrize("text", [pytest.param(text, id=page.stem) for page, text in found])


def is_whole(text):
    return bool(re.match(r"(#.*\n)*sap: 1", text))


def is_for_another_tool(text):
    return text.startswith(("name:", "repos:"))


@examples(is_whole)
def test_whole_plans_validate(text, tmp_path):
    (tmp_path / "plan.yaml").write_text(text, encoding="utf-8")
    assert not validate(tmp_path / "plan.yaml", "none").faults


@examples(lambda text: not is_whole(text) and not is_for_another_tool(text))
def test_fragments_use_real_keys(text):
    """A fragment holds keys of the plan or of one of its parts, and may leave out what is required."""
    fragment = json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))
    schema = json.loads(json.dumps(SCHEMA), object_hook=lambda rules: {k: rules[k] for k in rules if k != "required"})
    parts = [schema, *({**part, "$defs": schema["$defs"]} for part in schema["$defs"].values())]
    entries = fragment if isinstance(fragment, list) else [fragment]
    assert any(all(map(Draft202012Validator(part).is_valid, entries)) for part in parts)


def test_every_key_is_named():
    pages = [page.read_text(encoding="utf-8") for page in PAGES]
    code = [text for page in pages for text in re.findall(r"`([^`\n]+)`", FENCE.sub("", page))]
    code += [text for page in PAGES for kind, text in blocks(page) if kind == "yaml"]
    named = set(re.findall(r"\w+", " ".join(code)))
    assert {key for part in (SCHEMA, *SCHEMA["$defs"].values()) for key in part["properties"]} - named == set()


def anchors(page):
    titles = re.findall(r"^#+ (.*)$", FENCE.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", FENCE.sub("", page.read_text(encoding="utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def type_in(command):
    """A comment after a command gives its exit code, if not 0, and some of what it prints."""
    program, *arguments = shlex.split(command, comments=True)
    code, printed = re.fullmatch(r"(?:exit (\d):? ?)?(.*)", command.partition("  # ")[2]).groups()
    result = sap(*arguments)
    assert (program, result.exit_code) == ("sap", int(code or 0)), f"{command}\n{result.output}"
    assert printed in result.output, command


def edit(diff):
    header, *lines = diff.splitlines()
    path = Path(header.removeprefix("--- "))
    old, new = ("".join(f"\n{line[1:]}" for line in lines if line[0] in marks) for marks in (" -", " +"))
    text = path.read_text(encoding="utf-8")
    assert text.count(f"{old}\n") == 1, diff
    path.write_text(text.replace(f"{old}\n", f"{new}\n"), encoding="utf-8")


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The folder of someone who has followed the tutorial to its end."""
    folder = tmp_path_factory.mktemp("tutorial")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for kind, text in blocks(ROOT / "docs/tutorial.md"):
            for step in [text] if kind == "diff" else text.splitlines():
                {"sh": type_in, "diff": edit}[kind](step)
    return folder


def test_the_tutorial_ends_as_it_says(tutorial):
    def page(name):
        return (tutorial / name).read_text(encoding="utf-8")

    assert "It and its data are as last locked" in page("final/report.html")
    assert "dummy" in page("blind/report.html") and "dummy" not in page("final/report.html")
    assert "xx.x" in page("shells/report.html")
    assert "The plan is not locked" in page("draft/sap.html")
    assert json.loads(page("plan.lock"))["history"][1]["plan_sha256"] in page("signed/sap.html")
    for name in ("signed/sap.html", "final/report.html"):
        assert "The steering committee asked to adjust for age" in page(name)
    rows = csv.DictReader(page("final/results.csv").splitlines())
    (effect,) = (row for row in rows if (row["analysis"], row["statistic"]) == ("main", "mean_difference"))
    # R: lm(qol_12 ~ arm + qol_0 + site + age), with Placebo as the reference.
    assert float(effect["value"]) == pytest.approx(6.8731893183, rel=1e-8)


def test_the_ci_job_and_the_hook_work(tutorial, monkeypatch):
    monkeypatch.chdir(tutorial)
    texts = [text for _, text in blocks(ROOT / "docs/commands.md") if is_for_another_tool(text)]
    workflow, hooks = map(YAML(typ="safe", pure=True).load, texts)
    commands = [step["run"] for step in workflow["jobs"]["sap"]["steps"] if step.get("run", "").startswith("sap ")]
    (hook,) = hooks["repos"][0]["hooks"]
    assert commands and re.search(hook["files"], "plan.yaml")
    for command in [*commands, f"{hook['entry']} plan.yaml"]:
        type_in(command)
    assert (tutorial / "junit.xml").is_file() and (tutorial / "output/report.html").is_file()


def test_every_warning_is_in_the_manual():
    manual = "".join(
        (ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("before-lock.md", "who-is-analysed.md")
    )
    assert not [code for code in get_args(WarningCode) if f"`{code}`" not in manual]
