"""The numbers that board and host agree on. docs/link.md describes the protocol."""

from enum import IntEnum, IntFlag

from gateware.io.chains import FINDING_BITS

VERSION = 1
BAUD = 1_000_000
BYTE_SLOTS = 10  # a start bit, eight of data and a stop bit

FLAG, ESCAPE, ESCAPE_MASK = 0x7E, 0x7D, 0x20
CRC_BYTES = 4

ROW_BITS = 14  # two more bits make up the first 16 of an access or a record
STAMP_BITS = 16
NUMBER_BITS = 16
MAX_ACCESSES = 255  # in one command
MAX_RECORDS = 32  # in one report
LOG_DEPTH = 512
# After power-up a board sends nothing until it hears a FLAG, or this bit of its time rises (16 s).
# Windows listens to each new serial port, and may take one that talks for a mouse.
QUIET_BIT = 14


class Command(IntEnum):
    HELLO = 0  # send the descriptor, and from now on obey the other commands
    RESUME = 1  # log again after an overflow, beginning with the status
    RESET = 2
    ACCESS = 3


class Action(IntEnum):
    """The scan port's actions go on the line under their own numbers."""

    READ = 0
    WRITE = 1
    FORCE = 2
    RELEASE = 3


class Frame(IntEnum):
    """The first byte of what a board sends."""

    DESCRIPTOR = 0
    REPORT = 1


class Kind(IntEnum):
    """What the word of a record is."""

    WORD = 0
    HELD = 1
    STATUS = 2


class Status(IntFlag):
    READY = 1
    CHAIN_FAULT = 2


STATUS_BITS = len(Status) + FINDING_BITS  # a `ChainFinding` stands above the flags


class Flags(IntFlag):
    MORE = 1  # records are waiting, so the report's time and `done` run ahead of its records
    OVERFLOW = 2  # a record was dropped, as is every later one until RESUME
    FRESH = 4  # no HELLO since power-up


def word_bytes(word_bits: int) -> int:
    return -(-word_bits // 8)
