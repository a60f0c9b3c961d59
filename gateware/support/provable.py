"""Components that stay modules of their own through mapping, so that a proof can find them."""

from typing import Any
from weakref import WeakKeyDictionary

from amaranth import ClockDomain, ClockSignal, Instance, Module
from amaranth.back import rtlil
from amaranth.hdl._ir import PortDirection
from amaranth.lib import wiring
from amaranth.lib.wiring import In

MODULE_PREFIX = "kept_"
_ON_PLATFORM: "WeakKeyDictionary[Any, dict[str, Provable]]" = WeakKeyDictionary()


def provables_on(platform: Any) -> list["Provable"]:
    """One component for each module that the design elaborated on `platform` instantiates."""
    return list(_ON_PLATFORM.get(platform, {}).values())


class Provable(wiring.Component):
    """In simulation, an ordinary component. On a platform, an instance of the module
    `module_name`, which `provables_on` lists. Components of one name must be alike.

    The module has `clk` and the signature's ports, less those of no width. It has no reset and no
    clock enable but its own ports: ResetInserter and EnableInserter do not reach into it.
    """

    module_name: str

    def body(self) -> Module:
        raise NotImplementedError

    @property
    def ports(self) -> dict[str, wiring.Member]:
        members = self.signature.members.items()
        return {name: member for name, member in members if len(getattr(self, name))}

    def rtlil(self) -> str:
        m = self.body()
        m.domains.sync = domain = ClockDomain(reset_less=True)
        ports = {"clk": (domain.clk, PortDirection.Input)}
        for name, member in self.ports.items():
            direction = PortDirection.Input if member.flow == In else PortDirection.Output
            ports[name] = (getattr(self, name), direction)
        self._MustUse__used = True  # Amaranth warns of a component that it did not elaborate
        return rtlil.convert(m, name=self.module_name, ports=ports, emit_src=False)

    def elaborate(self, platform: Any) -> Module | Instance:
        if platform is None:
            return self.body()
        _ON_PLATFORM.setdefault(platform, {}).setdefault(self.module_name, self)
        connections = [
            ("i" if member.flow == In else "o", name, getattr(self, name))
            for name, member in self.ports.items()
        ]
        return Instance(self.module_name, ("i", "clk", ClockSignal()), *connections)
