"""Keeps modules importable from where an earlier release had them."""

import sys
from importlib import import_module


def keep_importable(package: str, homes: dict[str, str]) -> None:
    """Let `import PACKAGE.NAME` give the module `homes[NAME]`. The package calls this itself."""
    for name, home in homes.items():
        sys.modules[f"{package}.{name}"] = module = import_module(home)
        setattr(sys.modules[package], name, module)
