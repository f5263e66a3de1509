"""One declaration for each `method:`, as `METHOD` in the file of its name. A new file is found by being here."""

import pkgutil
from importlib import import_module

from sap_cli.plan.catalogue.declaration import MethodSpec, gathered


def _declared() -> dict[str, MethodSpec]:
    methods = [import_module(f"{__name__}.{module.name}").METHOD for module in pkgutil.iter_modules(__path__)]
    return gathered(sorted(methods, key=lambda method: (method.rank, method.name)))


METHODS = _declared()
