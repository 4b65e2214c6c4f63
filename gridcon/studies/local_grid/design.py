"""The old place of the design options, which now serve any site."""

from gridcon.moved import keep_importable

_HOMES = {
    "control": ("check", "controller", "droop", "plant"),
    "design": (
        *("averaged", "catalogue", "figures", "finding", "frequency", "futures", "landscape"),
        *("reserve", "systems"),
    ),
    "site": ("blocks",),
    "studies.local_grid": ("conflicts", "foresight", "options"),
}
keep_importable(
    __name__, {name: f"gridcon.{home}.{name}" for home, names in _HOMES.items() for name in names}
)
