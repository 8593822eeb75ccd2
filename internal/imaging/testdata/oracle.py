"""pydicom's side of the image tests.

`oracle.py FOLDER` writes one series into each of many subfolders, some of them compressed by DCMTK. Then it reads
them back, with any further folders that are named, and prints for each some pixels as [x, y, z, value].
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.pixel_data_handlers.util import apply_color_lut, apply_modality_lut
from scipy.spatial.transform import Rotation

ROWS, COLUMNS = 22, 30
UNEVEN_MM = [0, 1, 2, 4.5, 7, 12]
LUMA = [0.299, 0.587, 0.114]
AXIAL = [1, 0, 0, 0, 1, 0]
TILTED = Rotation.from_euler("xyz", [17, -8, 25], degrees=True).as_matrix()[:2].ravel().round(6).tolist()
SAMPLES = Path(pydicom.__file__).parent / "data" / "test_files"
random = np.random.default_rng(1)


def item(**attributes: Any) -> Any:
    result = Dataset()
    for keyword, value in attributes.items():
        setattr(result, keyword, value)
    return result


def image(dtype: str, frames: int = 1, samples: int = 1, **attributes: Any) -> Any:
    """Returns an image whose every bit is random."""
    bits = 8 * np.dtype(dtype).itemsize
    d = item(**{
        "SOPClassUID": "1.2.840.10008.5.1.4.1.1.7", "SOPInstanceUID": pydicom.uid.generate_uid(),
        "Rows": ROWS, "Columns": COLUMNS, "SamplesPerPixel": samples, "PhotometricInterpretation": "MONOCHROME2",
        "BitsAllocated": bits, "BitsStored": bits, "HighBit": bits - 1, "PixelRepresentation": int(dtype[0] == "i"),
        "PixelData": random.bytes(frames * ROWS * COLUMNS * samples * bits // 8), **attributes})
    d.file_meta = FileMetaDataset()
    d.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    d.is_little_endian, d.is_implicit_VR = True, False
    return d


def position(along_mm: float, direction: Any) -> list[float]:
    return [round(float(mm), 4) for mm in np.array([-11.3, 7.9, 40.2]) + along_mm * np.array(direction)]


def placed(d: Any, cosines: Any = AXIAL, along_mm: float = 0, direction: Any = (0, 0, 1)) -> Any:
    d.ImageOrientationPatient, d.ImagePositionPatient = cosines, position(along_mm, direction)
    d.PixelSpacing = [0.7, 0.45]
    return d


def stack(dtype: str, cosines: Any = AXIAL, direction: Any = (0, 0, 1), **attributes: Any) -> list[Any]:
    return [placed(image(dtype, **attributes), cosines, mm, direction) for mm in random.permutation(UNEVEN_MM)]


def enhanced(dtype: str, rescaled: bool) -> list[Any]:
    shared = item(PlaneOrientationSequence=[item(ImageOrientationPatient=TILTED)],
                  PixelMeasuresSequence=[item(PixelSpacing=[0.7, 0.45])])
    frames = [item(PlanePositionSequence=[item(ImagePositionPatient=position(mm, (0, 0, -1)))])
              for mm in random.permutation(UNEVEN_MM)]
    for i, frame in enumerate(frames if rescaled else []):
        frame.PixelValueTransformationSequence = [item(RescaleSlope=1 + i / 4, RescaleIntercept=-100 * i)]
    return [image(dtype, len(frames), NumberOfFrames=len(frames),
                  SharedFunctionalGroupsSequence=[shared], PerFrameFunctionalGroupsSequence=frames)]


def colour(photometric: str, planar: int) -> list[Any]:
    return stack("u1", samples=3, PhotometricInterpretation=photometric, PlanarConfiguration=planar)


def palette() -> list[Any]:
    series = stack("u1", PhotometricInterpretation="PALETTE COLOR")
    for d in series:
        for channel in range(1, 4):
            d.add_new((0x28, 0x1100 + channel), "US", [200, 20, 16])
            d.add_new((0x28, 0x1200 + channel), "OW", random.bytes(400))
    return series


def cases() -> dict[str, tuple[list[Any], str]]:
    """Returns each series, and the command that encodes its files."""
    offsets: dict[str, Any] = {"NumberOfFrames": len(UNEVEN_MM), "GridFrameOffsetVector": [-mm for mm in UNEVEN_MM]}
    made = {
        "signed-rescaled": (stack("i2", RescaleSlope=0.5, RescaleIntercept=-1024), "dcmconv +ti"),
        "feet-first": (stack("u2", [-1, 0, 0, 0, 1, 0], (0, 0, -1)), "dcmconv +tb"),
        "prone": (stack("u1", [-1, 0, 0, 0, -1, 0]), "dcmconv +td"),
        "sagittal": (stack("u1", [0, 1, 0, 0, 0, -1], (1, 0, 0), PhotometricInterpretation="MONOCHROME1"), ""),
        "gantry-tilt": (stack("i2", [1, 0, 0, 0, 0.939693, -0.34202]), ""),
        "oblique-rle": (stack("i2", TILTED), "dcmcrle"),
        "offset-vector": ([placed(image("u2", len(UNEVEN_MM), **offsets), TILTED)], "dcmconv +td"),
        "enhanced": (enhanced("i2", True), "dcmconv +ti"),
        "enhanced-rle": (enhanced("u2", True), "dcmcrle"),
        "enhanced-jpeg-table": (enhanced("u1", False), "dcmcjpeg +eb +q 100 +fs 1"),
        "enhanced-jpeg-no-table": (enhanced("u1", False), "dcmcjpeg +eb +q 100 +fs 1 -ot"),
        "extended-jpeg": (stack("u1"), "dcmcjpeg +ee +be"),
        "lossless-signed": (stack("i2", TILTED), "dcmcjpeg"),
        "lossless-enhanced": (enhanced("u2", True), "dcmcjpeg +el +sv 5 +fs 1 -ot"),
        "lossless-rgb": (colour("RGB", 1), "dcmcjpeg"),
        "rgb": (colour("RGB", 0), ""),
        "rgb-planar": (colour("RGB", 1), ""),
        "rgb-rle": (colour("RGB", 0), "dcmcrle"),
        "ybr": (colour("YBR_FULL", 0), ""),
        "palette": (palette(), ""),
    }
    for name in ["CT_small", "MR_small_RLE", "MR_small_bigendian", "MR_small_padded", "SC_rgb_rle_16bit",
                 "SC_rgb_small_odd", "SC_ybr_full_422_uncompressed", "SC_rgb_dcmtk_+eb+cr", "SC_rgb_dcmtk_+eb+cy+s2",
                 "SC_jpeg_no_color_transform"]:
        if (SAMPLES / f"{name}.dcm").exists():  # they come with pydicom, but not with every package of it
            made[name + "-jpeg" * ("+eb" in name)] = ([placed(pydicom.dcmread(SAMPLES / f"{name}.dcm"))], "")
    return made


def values(d: Any) -> Any:
    """Returns frames of one value a pixel: the modality's, or the brightness of a colour."""
    pixels = d.pixel_array
    if d.PhotometricInterpretation == "PALETTE COLOR":
        pixels = (apply_color_lut(pixels, d) >> 8) @ LUMA
    elif d.SamplesPerPixel == 3:
        pixels = pixels @ LUMA if d.PhotometricInterpretation == "RGB" else pixels[..., 0]
    return pixels.reshape(-1, d.Rows, d.Columns)


def probes(d: Any) -> list[list[float]]:
    """Places the corners and some other pixels of each frame by DICOM PS3.3, equation C.7.6.2.1-1."""
    found = []
    for number, frame in enumerate(values(d)):
        plane = orientation = measures = rescale = d
        if "PerFrameFunctionalGroupsSequence" in d:
            own, shared = d.PerFrameFunctionalGroupsSequence[number], d.SharedFunctionalGroupsSequence[0]
            plane, rescale = own.PlanePositionSequence[0], own.get("PixelValueTransformationSequence", [d])[0]
            orientation, measures = shared.PlaneOrientationSequence[0], shared.PixelMeasuresSequence[0]
        across, down = np.array(orientation.ImageOrientationPatient, float).reshape(2, 3)
        origin = np.array(plane.ImagePositionPatient, float)
        if "GridFrameOffsetVector" in d:
            origin += float(d.GridFrameOffsetVector[number]) * np.cross(across, down)
        frame = apply_modality_lut(frame, rescale)
        chosen = [(0, 0), (d.Rows - 1, d.Columns - 1), *random.integers(0, [d.Rows, d.Columns], (12, 2))]
        for row, column in chosen:
            point = origin + column * measures.PixelSpacing[1] * across + row * measures.PixelSpacing[0] * down
            found.append([*point, float(frame[row, column])])
    return found


def main() -> None:
    root = Path(sys.argv[1])
    originals: dict[Path, Any] = {}
    for name, (series, command) in cases().items():
        (root / name).mkdir()
        for number, d in enumerate(series):
            d.FrameOfReferenceUID, d.SeriesInstanceUID = "1.2.3", "1.2.4"
            path = root / name / f"{number}.dcm"
            d.save_as(path, write_like_original=False)
            if command:
                subprocess.run([*command.split(), path, path], check=True)
            if name.startswith("lossless"):  # pydicom cannot decode it, so the original gives the answer
                originals[path] = d
    folders = [*root.iterdir(), *map(Path, sys.argv[2:])]
    json.dump({str(folder): [p for path in sorted(folder.iterdir())
                             for p in probes(originals.get(path) or pydicom.dcmread(path))]
               for folder in folders}, sys.stdout)


if __name__ == "__main__":
    main()
