"""A running station in a browser."""

from synth.support.former_names import forward

forward(__name__, {"desk": "wayside.panel.controller"}, {"desk.Desk": "Controller"})
