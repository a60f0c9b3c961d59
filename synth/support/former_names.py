"""Keeps the modules of release 1 importable under the names that they had there."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType


class _Forwarder:
    """Imports a former name as a module that looks every attribute up in the present one."""

    def __init__(self) -> None:
        self.modules: dict[str, str] = {}
        self.members: dict[tuple[str, str], str] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.modules else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        former = module.__name__

        def look_up(name: str) -> object:
            if name.startswith("__") and name != "__all__":
                raise AttributeError(name)
            present = import_module(self.modules[former])
            if name == "__all__":
                return [each for each in vars(present) if not each.startswith("_")]
            return getattr(present, self.members.get((former, name), name))

        vars(module)["__getattr__"] = look_up

    def get_code(self, name: str) -> object:
        """For `python -m`."""
        spec = import_module(self.modules[name]).__spec__
        return spec.loader.get_code(spec.name)  # type: ignore[union-attr]


_FORWARDER = _Forwarder()


def forward(package: str, moved: Mapping[str, str], renamed: Mapping[str, str] = {}) -> None:
    """Let `import PACKAGE.OLD` go on working, for each OLD in `moved`.

    `moved` gives the full present name of each module. `renamed` maps "OLD.Name" to the present
    name of a class or function. Nothing is imported until somebody asks for it.
    """
    _FORWARDER.modules |= {f"{package}.{old}": new for old, new in moved.items()}
    for old, new in renamed.items():
        module, _, member = old.rpartition(".")
        _FORWARDER.members[f"{package}.{module}", member] = new
    if _FORWARDER not in sys.meta_path:
        sys.meta_path.append(_FORWARDER)


def forwarded_member(package: str, module: str, name: str) -> object:
    """The `__getattr__` of a package that was once the module now named `module`."""
    is_submodule = name.isidentifier() and find_spec(f"{package}.{name}") is not None
    if name.startswith("_") or is_submodule or not hasattr(present := import_module(module), name):
        raise AttributeError(f"module '{package}' has no attribute '{name}'")
    return getattr(present, name)
