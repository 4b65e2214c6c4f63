"""From a `Site` to a design: its best sizes, a dispatch that can be followed, and what pays.

The design options are here too: several futures, catalogue sizes, the cost landscape and the
reserve. Each returns a `Finding`. The package itself imports nothing, so a run loads what it uses.
"""
