"""What a value label says about whether something happened."""

import re
from collections.abc import Mapping

_YES = frozenset({"y", "yes", "true", "checked", "ja", "oui", "si", "sí", "sì", "sim"})
_NO = frozenset({"n", "no", "false", "unchecked", "nein", "nee", "nej", "nei", "non", "não", "nao"})
# Stata's numlabel puts the code in front, as in `1. Yes`.
_WORDS = re.compile(r"[^\W\d_]+")
_DENIAL = ("no", "not", "non", "none", "never", "absent", "negative", "censored")


def answers(labels: Mapping[str, str]) -> dict[str, bool]:
    """The codes whose labels are a yes or a no.

    `Yes, cured` and `No, still ill` count as a pair. On its own, `No pain` does not.
    """
    words = {code: _WORDS.findall(label.casefold()) for code, label in labels.items()}
    exact = {code: found[0] in _YES for code, found in words.items() if len(found) == 1 and found[0] in _YES | _NO}
    leading = {}
    for code, found in words.items():
        is_no_reply = found[:2] in (["no", "answer"], ["no", "data"], ["no", "response"], ["n", "a"])
        if found and found[0] in _YES | _NO and not is_no_reply:
            leading[code] = found[0] in _YES
    if len(set(exact.values())) == 2 or len(set(leading.values())) < 2:
        return exact
    return leading


def read_backwards(labels: Mapping[str, str]) -> bool:
    """Whether code 1, which is true, denies what code 0 affirms, as `Not cured` denies `Cured`."""
    if not {"0", "1"} <= labels.keys():
        return False
    zero, one = (_WORDS.findall(labels[code].casefold())[:1] or [""] for code in "01")
    return one[0] in (*_DENIAL, *_NO) and zero[0] not in (*_DENIAL, *_NO)
