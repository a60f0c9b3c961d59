"""Station files: devices, wires and the track layout."""

from synth.support.former_names import forward

forward(
    __name__,
    {
        "building": "wayside.building.station_build",
        "splitting": "wayside.building.splitting",
        "doubts": "wayside.stations.warnings",
    },
    {"doubts.doubts": "station_warnings"},
)
