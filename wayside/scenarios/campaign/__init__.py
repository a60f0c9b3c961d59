"""A fault campaign: a scenario repeated with each single fault of each device on its route."""

from wayside.scenarios.campaign.running import run_campaign

__all__ = ["run_campaign"]
