"""Amaranth components built from the equations, and their Verilog for review."""

from synth.support.former_names import forward

forward(
    __name__,
    {
        "adapters": "gateware.io.adapters",
        "filter": "gateware.io.filter",
        "drivers": "gateware.io.drivers",
        "terminals": "gateware.io.terminals",
        "chains": "gateware.io.chains",
        "expander": "gateware.io.expander",
        "terminal_block": "gateware.io.terminal_block",
        "rows": "gateware.station.rows",
        "scan_program": "gateware.station.program",
        "scanner": "gateware.station.scanner",
        "scan_logic": "gateware.station.scan_logic",
        "scan_port": "gateware.station.scan_port",
        "station_core": "gateware.station.core",
        "clocks": "gateware.support.clocks",
        "names": "gateware.support.names",
        "kept": "gateware.support.provable",
        "verilog_automaton": "gateware.support.verilog_automaton",
    },
    {"kept.Kept": "Provable", "kept.kept_on": "provables_on"},
)
