"""Watchdogs follow a run's events, and report what a safe interlocking never does.

They hold against an interlocking only what it could see. docs/watchdogs.md describes each.
"""

from wayside.scenarios.watchdogs.catalogue import (
    RULES,
    WARN_IN_IMITATOR_TESTS,
    Finding,
    active_rules,
    blind_spot,
    check_rule,
)
from wayside.scenarios.watchdogs.limits import Limits, Waiver
from wayside.scenarios.watchdogs.settings import read_limits
from wayside.scenarios.watchdogs.watching import Watchdogs

__all__ = [
    "RULES",
    "WARN_IN_IMITATOR_TESTS",
    "Finding",
    "Limits",
    "Waiver",
    "Watchdogs",
    "active_rules",
    "blind_spot",
    "check_rule",
    "read_limits",
]
