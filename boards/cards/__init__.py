"""The line cards: their nets, their layout, and the files to make them from.

Users get the stored files through `archive`. Only `kicad` and `generate` need KiCad.
"""
