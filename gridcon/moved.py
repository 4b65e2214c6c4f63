"""Keeps modules importable from where an earlier release had them."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


def keep_importable(old: str, home: str, **names: Any) -> None:
    """Let `import OLD` give what the module `home` has, and `names`. OLD's package calls this."""
    module = import_module(home)
    if names:
        module, public = ModuleType(old), vars(module).items()
        vars(module).update({key: value for key, value in public if key[0] != "_"}, **names)
    package, _, name = old.rpartition(".")
    sys.modules[old] = module
    setattr(sys.modules[package], name, module)
