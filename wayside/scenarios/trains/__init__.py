"""Trains that follow the layout and the points as they really lie. docs/trains.md has the rules."""

from wayside.scenarios.trains.body import Stretch
from wayside.scenarios.trains.journey import Journey, Status, lie_of
from wayside.scenarios.trains.traffic import Traffic
from wayside.scenarios.trains.train import Train, TrainEvent, check_train

__all__ = ["Journey", "Status", "Stretch", "Traffic", "Train", "TrainEvent"]
__all__ += ["check_train", "lie_of"]
