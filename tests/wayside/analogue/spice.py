import re

from tests.support import run_tool


def magnitudes(folder, parts, volts, frequencies):
    """The magnitude of the expression `volts` at each frequency, by ngspice."""
    runs = (f"ac lin 1 {each} {each}\nlet m = mag({volts})\nprint m" for each in frequencies)
    deck = "\n".join(("circuit", *parts, ".control", *runs, "quit", ".endc", ".end", ""))
    (folder / "circuit.cir").write_text(deck)
    printed = run_tool("ngspice", "-b", "circuit.cir", cwd=folder)
    found = [float(each) for each in re.findall(r"(?m)^m = (\S+)", printed)]
    assert len(found) == len(frequencies), printed
    return found
