"""Acceptance tests, generated from a station's route table. See docs/acceptance.md."""
