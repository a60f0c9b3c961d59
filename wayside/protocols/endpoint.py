"""HOST:PORT options, and sockets that listen there."""

import ipaddress
import re
import socket

from synth.errors import InputError

LOOPBACK = "127.0.0.1"
_ENDPOINT = re.compile(r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9._-]{0,253})):)?([0-9]{1,5})")


def is_serial_line(written: str) -> bool:
    """Whether a `--modbus` value asks for RTU. `rtu:502` is a TCP port of a host called rtu."""
    written = written.strip()
    return written.lower().startswith("rtu:") and not written[4:].isdecimal()


def parse_endpoint(written: str) -> tuple[str, int]:
    """A port alone is on this machine's loopback address."""
    match = _ENDPOINT.fullmatch(written.strip())
    if not match or int(match[3]) > 0xFFFF:
        cure = f"Write it like {LOOPBACK}:5020. Port 0 takes any that is free."
        raise InputError(f"'{written}' is not HOST:PORT", cure=cure)
    return match[1] or match[2] or LOOPBACK, int(match[3])


def listen(written: str) -> socket.socket:
    host, port = parse_endpoint(written)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, UnicodeError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
        cure = "Name an address of this machine, and a free port above 1023; 0 takes any."
        raise InputError(f"cannot listen on {written}: {cause}", cure=cure) from None


def format_endpoint(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback
