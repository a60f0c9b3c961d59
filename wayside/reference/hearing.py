"""What the interlocking makes of a link that has gone silent."""

from collections.abc import Collection, Mapping

from wayside.stations.station import split_signal


class Hearing:
    """A device that has not been heard for `timeout` ms has every output off: the safe side."""

    def __init__(self, timeout: int) -> None:
        self._timeout = timeout
        self._reported: dict[str, bool] = {}
        self._silent_since: dict[str, int] = {}
        self._lost: set[str] = set()

    def believed(
        self, now: int, field: Mapping[str, bool], unheard: Collection[str]
    ) -> Mapping[str, bool]:
        """The outputs that change, given a lock-step message's `field` and `unheard`."""
        self._reported.update(field)
        if not (unheard or self._silent_since):
            return field
        self._silent_since = {device: self._silent_since.get(device, now) for device in unheard}
        lost = {x for x, since in self._silent_since.items() if now - since >= self._timeout}
        turned, self._lost = lost ^ self._lost, lost
        return {
            name: level and split_signal(name)[0] not in lost
            for name, level in (self._reported if turned else field).items()
            if name in field or split_signal(name)[0] in turned
        }
