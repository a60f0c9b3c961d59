"""What a --port may be: a serial port, or one of the two simulated boards."""

from pathlib import Path

from synth.errors import InputError
from wayside.link.ports import Port, SerialPort
from wayside.stations.station import Station

SIMULATED = "sim://"
BITSTREAM = "bitstream://"


def is_simulated_url(url: str) -> bool:
    return url.lower().startswith((SIMULATED, BITSTREAM))


def open_port(url: str, station: Station) -> Port:
    """`sim://` simulates the station's gateware, and `bitstream://FOLDER` the build in FOLDER.
    Anything else is a port or URL of pyserial's."""
    scheme = url.lower()
    if scheme.startswith("sim:"):
        from wayside.link.simulated import simulated_board

        if scheme != SIMULATED:
            raise InputError(f"a simulated board is {SIMULATED}, with nothing after it", place=url)
        return simulated_board(station)
    if scheme.startswith("bitstream:"):
        from wayside.link.bitstream.board import BitstreamBoard

        if not scheme.startswith(BITSTREAM) or scheme == BITSTREAM:
            cure = f"Name the folder that `wayside build` wrote, as in {BITSTREAM}build/halt."
            raise InputError("this names no build", place=url, cure=cure)
        return BitstreamBoard(station, Path(url[len(BITSTREAM) :]))
    return SerialPort(url)
