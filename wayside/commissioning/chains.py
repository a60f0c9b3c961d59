"""Says where a chain of shift registers is broken, as far as its board can tell."""

from dataclasses import dataclass

from boards.wiring.allocation import Allocation
from boards.wiring.card_places import card_place
from boards.wiring.places import ChainPlace
from gateware.io.chains import CHIP_BITS, ChainFinding, Ending
from gateware.io.terminals import terminals
from wayside.bench.interface import Bench
from wayside.commissioning.lines import station_shares
from wayside.languages import Translator
from wayside.link.board import BoardBench
from wayside.stations.station import Station


@dataclass(frozen=True)
class ChainFault:
    port: str
    finding: ChainFinding | None
    input_chips: int = 0  # as the build expects
    output_chips: int = 0
    is_exact: bool = False  # the first input chip that is not heard could not have been missed
    has_cards: bool = False

    def text(self, _: Translator) -> str:
        return " ".join(
            [_("The chains of the board on {port} fail.", port=self.port), *self._why(_)]
        )

    def _why(self, _: Translator) -> list[str]:
        if (finding := self.finding) is None:
            return [
                _(
                    "The board cannot tell where. Look for a loose wire, and count the chips. "
                    "A board that an earlier Wayside built never tells: build it again."
                )
            ]
        if not (finding.input_fails or finding.output_fails):
            return [_("Both are whole, but the input chips do not load: check chain_latch.")]
        why = [self._input(finding, _) if finding.input_fails else self._output(finding, _)]
        is_placed = finding.ending != Ending.MARKER and finding.chips < self.input_chips
        if self.has_cards and finding.input_fails and is_placed:
            card = card_place(ChainPlace(finding.chips, 0), "in").card
            why.append(_("{chip} is on input card {card}.", chip=f"IN{finding.chips}", card=card))
        if finding.input_fails and finding.output_fails:
            why.append(
                _(
                    "The output chain fails too, so check first what the two share: the supply, "
                    "chain_clock and out_data."
                )
            )
        return why

    def _input(self, finding: ChainFinding, _: Translator) -> str:
        heard, chip = finding.chips, f"IN{finding.chips}"
        if finding.ending == Ending.MARKER:
            return _(
                "Chips in the input chain: {found}. The build needs {needed}.",
                found=heard,
                needed=self.input_chips or "?",
            )
        if self.input_chips and heard >= self.input_chips:
            return _(
                "Every input chip is heard. Check the wire from out_data to {chip}, "
                "and that no chip follows it.",
                chip=f"IN{self.input_chips - 1}",
            )
        if self.is_exact:
            return _(
                "The input chain breaks at {chip}. Check that chip, its supply, "
                "and the wire from its QH towards the board.",
                chip=chip,
            )
        return _(
            "The input chain breaks at {chip} or beyond it, or has too many chips. To find the "
            "place, switch on one input of every chip and leave the others off.",
            chip=chip,
        )

    def _output(self, finding: ChainFinding, _: Translator) -> str:
        if finding.ending == Ending.MARKER:
            return _(
                "Chips in the output chain: {found}. The build needs {needed}.",
                found=finding.chips,
                needed=self.output_chips or "?",
            )
        return _(
            "The output chain is broken or has too many chips, and its wiring cannot tell where. "
            "Move out_return to QH' of an earlier chip: if the chain is whole up to there, "
            "the board counts the chips."
        )


def chain_faults(bench: Bench) -> tuple[ChainFault, ...]:
    """One for each board whose chains fail at this moment."""
    faults = []
    for session in bench.sessions if isinstance(bench, BoardBench) else ():
        if not (session.has_chain_fault and session.descriptor):
            continue
        own, finding = session.descriptor.share, session.chain_finding
        fault = ChainFault(session.port.name, finding)
        for share in station_shares(bench.station):
            if set(share.devices) == set(own.devices):
                chips = share.allocation.input_chips, share.allocation.output_chips
                is_exact = finding is not None and _would_show(finding, own, share.allocation)
                has_cards = share.allocation.has_cards
                fault = ChainFault(fault.port, finding, *chips, is_exact, has_cards)
        faults.append(fault)
    return tuple(faults)


def _would_show(finding: ChainFinding, station: Station, allocation: Allocation) -> bool:
    """Whether the first chip that is not heard has, at rest, a pin at the other level."""
    rests_high = [True] * CHIP_BITS  # spare inputs are tied high
    for terminal in terminals(station.model, controls=False):
        place = allocation.places.get(terminal.name)
        if terminal.direction == "in" and isinstance(place, ChainPlace):
            if place.chip == finding.chips:
                rests_high[place.bit] = terminal.line.active == "low"
    return (finding.ending == Ending.LOW) in rests_high
