"""Prints the volume in cc within a margin of an ROI, by SciPy's distance transform on the referee's structure.

Usage: margin_volume.py REFEREE_FOLDER RTSTRUCT ROI MARGIN_MM
"""
import importlib
import sys

import numpy as np
from scipy import ndimage


def volume_cc(folder: str, path: str, name: str, margin_mm: float, voxel_mm: float) -> float:
    sys.path.insert(0, folder)
    solid = importlib.import_module("referee").read_structures(path)[name]
    room = (np.ceil(margin_mm / voxel_mm) + 1.5) * voxel_mm
    x, y, z = (np.arange(low - room, high + room, voxel_mm) for low, high in zip(solid.low, solid.high))
    plane = np.stack(np.meshgrid(x, y, [0.0], indexing="ij"), axis=-1).reshape(-1, 3)
    inside = np.zeros((len(z), len(x), len(y)), bool)
    for bottom, top in zip(solid.edges, solid.edges[1:]):
        points = (plane + [0, 0, (bottom + top) / 2]) @ solid.axes
        inside[(z > bottom) & (z <= top)] = solid.contains(points).reshape(len(x), len(y))
    within = ndimage.distance_transform_edt(~inside, sampling=voxel_mm) <= margin_mm + 1e-6
    return float(within.sum()) * voxel_mm**3 / 1000


def main() -> None:
    folder, path, name, margin = sys.argv[1:]
    coarse, fine = (volume_cc(folder, path, name, float(margin), voxel_mm) for voxel_mm in (0.5, 0.25))
    # The transform measures to the centres of voxels, so it falls short in proportion to their size.
    print(2 * fine - coarse, fine)


if __name__ == "__main__":
    main()
