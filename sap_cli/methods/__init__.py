"""One module for each `method:`, named after it: an analysis frame in, result rows out."""

from importlib import import_module

from sap_cli.methods.shared.base import Method


def method_named(name: str) -> Method:
    """Each module is imported only when a plan uses it, as some of their libraries are slow to load."""
    return import_module(f"{__name__}.{name}").METHOD
