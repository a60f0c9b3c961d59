"""A file that stands in for the operator's workstation: each line added to it is an order.

python -m wayside.reference.workstation FILE request Н-3П
"""

import json
import sys
from contextlib import suppress
from pathlib import Path


class OrderFile:
    """Gives each order once. Those that were in the file before it was opened are stale."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._read = path.stat().st_size if path.is_file() else 0

    def new_orders(self) -> list[list[str]]:
        orders = []
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            file.seek(self._read)
            for line in file:
                if line.endswith(b"\n"):  # else it is still being written
                    self._read += len(line)
                    with suppress(ValueError, TypeError):
                        orders.append([str(word) for word in json.loads(line)])
        return orders


def main(arguments: list[str]) -> None:
    if len(arguments) < 3:
        sys.exit("usage: python -m wayside.reference.workstation FILE request ROUTE")
    with open(arguments[0], "ab") as file:
        file.write(json.dumps(arguments[1:]).encode() + b"\n")


if __name__ == "__main__":
    main(sys.argv[1:])
