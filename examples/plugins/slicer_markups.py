#!/usr/bin/env python3
"""A dopsa site plugin for needles drawn in 3D Slicer (.mrk.json).

Each line or curve is one needle, drawn from its tip.
The protocol is in docs/plugins.md.
"""
import json
import sys
from typing import Any

REFUSED, NOT_MINE = 2, 3

# A property of the needles that a site uses: measure yours.
TIP_OFFSET_MM = 3.5


def catheter(channel: int, markup: dict[str, Any]) -> dict[str, Any]:
    """One markup in DICOM patient coordinates, which Slicer calls LPS."""
    system = markup["coordinateSystem"]
    if system not in ("LPS", "RAS"):
        raise ValueError(f"the coordinate system {system} is unknown")
    if markup.get("coordinateUnits", "mm") != "mm":
        raise ValueError("save the markups in millimetres")
    sign = -1 if system == "RAS" else 1
    positions = (point["position"] for point in markup["controlPoints"])
    return {
        "channel": channel,
        "tip_offset_mm": TIP_OFFSET_MM,
        "points_mm": [[sign * x, sign * y, z] for x, y, z in positions],
    }


def main() -> int:
    try:
        markups = json.loads(sys.stdin.buffer.read())["markups"]
    except (ValueError, KeyError, TypeError):
        return NOT_MINE
    try:
        needles = [m for m in markups if m["type"] in ("Line", "Curve")]
        if not needles:
            raise ValueError("draw each needle as a line or a curve")
        catheters = [catheter(i, m) for i, m in enumerate(needles, start=1)]
    except (ValueError, KeyError, TypeError) as cause:
        print(f"these markups cannot be used: {cause}", file=sys.stderr)
        return REFUSED
    assumptions = [
        "Channels are numbered in the order of the markups.",
        f"The source stops {TIP_OFFSET_MM} mm short of each tip.",
    ]
    json.dump({"catheters": catheters, "assumptions": assumptions}, sys.stdout)
    return 0


if __name__ == "__main__":
    sys.exit(main())
