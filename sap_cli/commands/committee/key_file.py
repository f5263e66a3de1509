"""The key of a coded report: which arm has which letter. It is drawn once, by chance, and never overwritten."""

import csv
import io
import os
import secrets
from collections.abc import Iterator, Mapping
from itertools import count, product
from pathlib import Path
from string import ascii_uppercase

from sap_cli.commands.writing.file_locks import holding
from sap_cli.faults import Fault, InputError
from sap_cli.plan.sections.people import Arms
from sap_cli.plan.sections.randomisations import Cells, cell_name

COLUMNS = ["variable", "code", "arm"]
# For each allocation's variable: the code of each arm.
Key = dict[str, dict[str, str]]


def key_path(plan: Path) -> Path:
    """Beside the plan, where every meeting's run will find it."""
    return plan.with_name(f"{plan.stem}.key.csv")


def read_or_draw(path: Path, allocations: Mapping[str, Arms]) -> Key:
    """The key in this file, which is written first if there is none."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Several plans may share one key, and be run at the same time.
        turn = path.with_name(f".{path.name}.lock")
        if not path.exists() or turn.exists():
            with holding(turn):
                if not path.exists():
                    _write(path, _drawn(allocations))
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        cause = f"Cannot read or write the key: {error.strerror}."
        raise InputError(Fault(str(path), None, cause, "Name another file with --key.")) from None
    return _parsed(path, text, allocations)


def codes_of_arms(arms: Arms, key: Key) -> dict[str, str]:
    """Each arm's code, in the order of the codes. A cell of several randomisations has one from each, as in `A / C`."""
    if not isinstance(arms, Cells):
        return key[arms.variable]
    codes = {}
    for combination in product(*(key[factor.variable].items() for factor in arms.factors)):
        names, letters = zip(*combination, strict=True)
        codes[cell_name(names)] = cell_name(letters)
    return codes


def _letters_of(allocations: Mapping[str, Arms]) -> dict[str, list[str]]:
    """Each allocation's letters, in order. A letter that is an arm's real name would be taken for that arm."""
    taken: set[str] = set()
    for arms in allocations.values():
        taken.update(name.upper() for name in (*arms.levels, *arms.labels.values()))
    letters = (letter for letter in _letters() if letter not in taken)
    return {variable: [next(letters) for _ in arms.levels] for variable, arms in allocations.items()}


def _letters() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))


def _drawn(allocations: Mapping[str, Arms]) -> Key:
    """By the system's own randomness. The plan's seed is printed in the report, and would give the key away."""
    key = {}
    for variable, codes in _letters_of(allocations).items():
        arms = secrets.SystemRandom().sample(allocations[variable].levels, len(codes))
        key[variable] = dict(zip(map(str, arms), codes, strict=True))
    return key


def _write(path: Path, key: Key) -> None:
    only_its_owner = 0o600
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, only_its_owner)
    with os.fdopen(descriptor, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for variable, codes in key.items():
            writer.writerows([variable, code, arm] for arm, code in codes.items())


def _parsed(path: Path, text: str, allocations: Mapping[str, Arms]) -> Key:
    """No fault quotes a line, since whoever runs the report need not know the key."""
    remedy = "Restore the file. For new codes, which may differ from earlier reports', choose another --key and --out."
    try:
        lines = [line for line in csv.reader(io.StringIO(text)) if line]
    except csv.Error:
        lines = []
    if not lines or lines[0] != COLUMNS or any(len(line) != len(COLUMNS) for line in lines):
        cause = f"This is no key: it must have just the columns {', '.join(COLUMNS)}."
        raise InputError(Fault(str(path), None, cause, remedy))
    key = {}
    for variable, codes in _letters_of(allocations).items():
        own = sorted((code, arm) for name, code, arm in lines[1:] if name == variable)
        has_each_code = [code for code, _ in own] == sorted(codes)
        has_each_arm = sorted(arm for _, arm in own) == sorted(allocations[variable].levels)
        if not (has_each_code and has_each_arm):
            cause = f"This key does not give each arm of '{variable}' one of the codes {', '.join(codes)}."
            raise InputError(Fault(str(path), None, cause, remedy))
        key[variable] = {arm: code for code, arm in own}
    return key
