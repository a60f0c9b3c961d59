"""Acceptance tests, generated from a station's route table. See docs/acceptance.md."""

from wayside.acceptance.results import RULES, Acceptance, Check, Outcome
from wayside.acceptance.running import AcceptanceRun

__all__ = ["RULES", "Acceptance", "AcceptanceRun", "Check", "Outcome"]
