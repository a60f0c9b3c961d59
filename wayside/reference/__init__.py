"""An interlocking that works any station from its route table, for demonstrations and for testing
the tests. It is no safety device, and shares no rule with the checks or the watchdogs.
"""
