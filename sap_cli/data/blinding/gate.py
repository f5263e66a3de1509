"""The one gate through which every message of a blind command passes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from sap_cli.faults import Fault, InputError

Message = TypeVar("Message", bound=Fault)


def naming_nobody(fault: Message) -> Message:
    """A reader's fault or warning about a column, with no person, line or value left in it."""
    return replace(fault, line=None, cause=re.split(r": ", fault.cause)[0].rstrip(".") + ".")


@contextmanager
def unexpected_errors_withheld() -> Iterator[None]:
    """The text of an error that nothing foresaw may quote any value, so only its kind is told."""
    try:
        yield
    except (InputError, MemoryError, OSError):
        raise
    except Exception as error:
        raise RuntimeError(type(error).__name__) from None
