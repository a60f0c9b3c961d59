"""The analogue causes of faults: ALSN codes on their carrier, and the rail line.

These modules import NumPy and SciPy, so import them only where they are used.
"""
