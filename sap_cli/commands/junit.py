"""A JUnit file for CI: a suite for each plan, and a case for each entry in it."""

from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from sap_cli.commands.run import Attempt
from sap_cli.faults import Fault, InputError, shortage
from sap_cli.report.document import printable
from sap_cli.results import DUMMY, POST_HOC, Result


def may_replace(path: Path) -> bool:
    """Not a plan or a data file, as after `--junit first.yaml second.yaml`."""
    try:
        if not path.is_file():
            return True
        with path.open("rb") as file:
            start = file.read(200)
    except OSError:
        return False
    return not start or b"<testsuite" in start


def write_junit(attempts: Iterable[Attempt], path: Path) -> None:
    """Faults in a plan or its data are errors, and analyses with no answer, or with two that differ, are failures."""
    suites = Element("testsuites", name="sap")
    suites.extend(_suite(attempt) for attempt in attempts)
    indent(suites)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        ElementTree(suites).write(path, encoding="utf-8", xml_declaration=True)
    except OSError as error:
        raise InputError(
            Fault(str(path), None, f"Cannot write: {error.strerror}.", shortage(error) or "Choose another --junit.")
        ) from None


def _suite(attempt: Attempt) -> Element:
    name = printable(str(attempt.path))
    errors = [*map(str, attempt.faults), *(f"Differs from its lock: {change}" for change in attempt.forbidden_changes)]
    cases = [("plan and data", "error", errors)]
    for id, entry in attempt.run.results.items():
        disagreements = [str(check) for check in attempt.run.disagreements if check.analysis == id]
        cases.append((id, "failure", [*entry.failures, *disagreements]))
    failures = sum(bool(problems) for _, kind, problems in cases if kind == "failure")
    counts = {"tests": len(cases), "errors": int(bool(errors)), "failures": failures}
    suite = Element(
        "testsuite", {"name": name, "time": f"{attempt.seconds:.3f}"} | {k: str(n) for k, n in counts.items()}
    )
    run = attempt.run
    if run.lock:
        allocation = DUMMY if run.blind else ""
        _add_properties(suite, lock=run.lock.summary, plan_sha256=run.lock.plan_sha256, allocation=allocation)
    for id, kind, problems in cases:
        case = SubElement(suite, "testcase", classname=name, name=printable(id))
        result = run.results.get(id)
        if result:
            _add_properties(case, lock=result.lock, allocation=result.allocation)
        if problems:
            SubElement(case, kind, message=printable(problems[0])).text = printable("\n".join(problems))
        if result and (remarks := _remarks(result)):
            # Many viewers show a case's output, but not its properties.
            SubElement(case, "system-out").text = remarks
    return suite


def _add_properties(element: Element, **values: str) -> None:
    properties = SubElement(element, "properties")
    for name, value in values.items():
        if value:
            SubElement(properties, "property", name=name, value=value)


def _remarks(result: Result) -> str:
    sentences = []
    if result.lock == POST_HOC:
        sentences.append("This is post hoc: a change since the plan was locked reaches it.")
    if result.allocation == DUMMY:
        sentences.append("Blind run: the allocation is a dummy.")
    return " ".join(sentences)
