"""What a value, or its label, says about whether something happened."""

import re
from collections.abc import Mapping

# The values that a condition may hold, in lower case.
YES = ("1", "1.0", "y", "yes", "true", "checked")
NO = ("0", "0.0", "n", "no", "false", "unchecked")

# The words of a label.
_YES = frozenset({"y", "yes", "true", "checked", "ja", "oui", "si", "sí", "sì", "sim"})
_NO = frozenset({"n", "no", "false", "unchecked", "nein", "nee", "nej", "nei", "non", "não", "nao"})
# Words only, since Stata's numlabel puts the code in front, as in `1. Yes`.
_WORDS = re.compile(r"[^\W\d_]+")
_DENIAL = _NO | {"not", "none", "never", "absent", "negative", "censored"}
_SURVIVAL = frozenset({"alive", "living", "survived", "survivor"})
_DEATH = frozenset({"dead", "died", "death", "deceased", "mortality"})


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


def read_backwards(name: str, labels: Mapping[str, str], is_event: bool = False) -> bool:
    """Whether code 1, which is true, seems to mean false: as `Not cured` does, or `Alive` in a column `died`.

    `is_event` says that it is the event of a time to event, which staying alive cannot be.
    """
    if not {"0", "1"} <= labels.keys():
        return False
    zero, one = (_WORDS.findall(labels[code].casefold()) or [""] for code in "01")
    if zero[0] in _DENIAL:
        return False
    in_name = _WORDS.findall(name.casefold())
    is_named_by_zero = zero == in_name or ({*zero} <= _DEATH and {*in_name} <= _DEATH)
    is_survival = is_event and one[0] in _SURVIVAL
    return one[0] in _DENIAL or is_named_by_zero or is_survival
