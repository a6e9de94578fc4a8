"""Import paths of earlier releases, which lead to where those modules are now."""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {
    "gsm.fields.fields": "gsm.results.fields.fields",
    "gsm.radiation.reflector": "gsm.results.radiation.reflector",
}


def add_old_paths() -> None:
    """Makes each old path importable, and reachable as attributes of ``gsm``."""
    for old, new in _MOVED.items():
        package, _, name = old.rpartition(".")
        holder = sys.modules.setdefault(package, ModuleType(package))
        holder.__path__ = []
        sys.modules[old] = import_module(new)
        setattr(holder, name, sys.modules[old])
        setattr(sys.modules["gsm"], package.removeprefix("gsm."), holder)
