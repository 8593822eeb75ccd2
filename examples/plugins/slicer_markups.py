#!/usr/bin/env python3
r"""A dopsa site plugin for needles drawn in 3D Slicer (.mrk.json).

Each line or curve is one needle, drawn from its tip. It needs only Python 3.9. To try it:

    dopsa phantom --out phantom
    dopsa plan phantom/RS.dcm examples/needles.mrk.json --plugins-dir examples/plugins --out out \
        --protocol dopsa-2016 --source flexisource --air-kerma-strength 40700

The protocol for plugins
------------------------
Every executable in the folder is a plugin, named "site:" and its file name without the extension. On Windows that
means .exe, .com, .bat and .cmd files, so start a script from a .cmd file.

Plugins are asked in the order of their names, and the first to succeed wins. They get a file that no built-in importer
reads or that one refuses, but never a plan of another treatment than HDR. Recognise a file by its content, and give
the same output for it every time, since a stored study may be read again.

A plugin starts once for each file, with no arguments, in its own folder, and several may run at once. The file is on
standard input. The environment has DOPSA_PLUGIN_PROTOCOL=1 and DOPSA_FILE_NAME, and inherits only PATH, PATHEXT, HOME,
LANG, LC_ALL, TZ, TMPDIR, TEMP, TMP and SYSTEMROOT. After 10 s or 16 MiB of output the plugin is stopped, with its
children except on Windows.

    Exit status 0   Standard output is catheter JSON, as in docs/inputs.md. It passes the same checks as any such file.
                    It may add "assumptions", a list of up to 20 sentences, which the import shows with its own.
    Exit status 3   This is not my format.
    Exit status 2   This is my format, but unusable. The user sees the first 1,024 bytes of standard error.
    Any other       The plugin is broken. The next one is still asked.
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
