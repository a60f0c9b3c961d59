"""What a device's ports mean to the railway. Trains, watchdogs, drawings and tests read only this.

docs/roles.md describes the `[roles]` table from which it comes.
"""

from wayside.roles.meanings import COLOURS, Aspect, Lamp, Meaning, Need, Roles, roles_of

__all__ = ["COLOURS", "Aspect", "Lamp", "Meaning", "Need", "Roles", "roles_of"]
