"""One interface to a running station, and the twin behind it."""

from synth.support.former_names import forward

forward(__name__, {"opening": "wayside.opening", "pytest_plugin": "wayside.pytest_plugin"})
