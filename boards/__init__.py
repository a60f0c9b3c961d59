"""iCE40 boards: pins, the Yosys and nextpnr flow, proofs, the cache and flashing."""

from synth.support.former_names import forward

forward(
    __name__,
    {
        "toolchain": "boards.flow.toolchain",
        "mapping": "boards.flow.mapping",
        "placement": "boards.flow.placement",
        "cache": "boards.flow.cache",
        "products": "boards.flow.products",
        "synthesis": "boards.flow.synthesis",
        "device_build": "boards.flow.device_build",
        "top": "boards.flow.top",
        "capacity": "boards.flow.capacity",
        "allocation": "boards.wiring.allocation",
        "allocation_file": "boards.wiring.allocation_file",
        "places": "boards.wiring.places",
        "circuits": "boards.wiring.circuits",
        "circuit_drawings": "boards.wiring.circuit_drawings",
        "parts": "boards.wiring.parts",
    },
)
