"""Users' names as unique identifiers that Verilog, Yosys and C all accept."""

import re
import unicodedata
from collections.abc import Iterable

MAX_LENGTH = 64
_LEGAL = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_CYRILLIC = "абвгґдеєёжзиіїйклмнопрстуфхцчшщъыьэюя"
_SPELLINGS = "a,b,v,g,g,d,e,ye,yo,zh,z,i,i,yi,y,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,,y,,e,yu,ya"
_LATIN = dict(zip(_CYRILLIC, _SPELLINGS.split(","), strict=True))
# SystemVerilog's words too: Verilator and Icarus reserve them by default.
_VERILOG = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker
class clocking cmos config const constraint context continue cover covergroup coverpoint cross
deassign default defparam design disable dist do edge else end endcase endchecker endclass
endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually
expect export extends extern final first_match for force foreach forever fork forkjoin function
generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies
import incdir include initial inout input inside instance int integer interconnect interface
intersect join join_any join_none large let liblist library local localparam logic longint
macromodule mailbox matches medium modport module nand negedge nettype new nexttime nmos nor
noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive
priority process program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on
release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime
s_until s_until_with scalared semaphore sequence shortint shortreal showcancelled signed small soft
solve specify specparam static std string strong strong0 strong1 struct super supply0 supply1
sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran
tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until
until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while
wildcard wire with within wone wor wreal xnor xor
"""
_C = "asm auto char double false float goto inline long register short sizeof switch true volatile"
KEYWORDS = frozenset(f"{_VERILOG} {_C}".split())


def is_identifier(name: str) -> bool:
    return bool(_LEGAL.fullmatch(name)) and len(name) <= MAX_LENGTH and name not in KEYWORDS


def _latin(letter: str) -> str:
    if letter.lower() not in _LATIN:
        return "".join(c for c in unicodedata.normalize("NFKD", letter) if c.isascii()) or "_"
    spelling = _LATIN[letter.lower()]
    return spelling.capitalize() if letter.isupper() else spelling


class Namer:
    """Gives out identifiers in one scope. A name that is legal and free stays as it is."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = set(reserved)

    def __call__(self, name: str) -> str:
        stem = name
        if not _LEGAL.fullmatch(name):
            spelt = "".join(map(_latin, unicodedata.normalize("NFC", name)))
            stem = re.sub(r"[^A-Za-z0-9]+", "_", spelt).strip("_")
            stem = stem if stem[:1].isalpha() else f"n{stem}"
        stem = stem[:MAX_LENGTH]
        identifier, number = stem, 0
        while identifier in self._taken or identifier in KEYWORDS:
            number += 1
            identifier = f"{stem}_{number}"
        self._taken.add(identifier)
        return identifier

    def all(self, names: Iterable[str]) -> list[str]:
        """Identifiers for several names, where a respelt one never displaces a legal one."""
        listed = list(enumerate(names))
        by_right = sorted(listed, key=lambda x: not is_identifier(x[1]) or x[1] in self._taken)
        given = {index: self(name) for index, name in by_right}
        return [given[index] for index, _ in listed]
