"""Copy axial images into a folder, turned by 12 degrees about the patient's x axis, and print how many there are.

    tilt_images.py FOLDER IMAGE...
"""
import json
import sys
from pathlib import Path

import numpy as np
import pydicom

pydicom.config.settings.reading_validation_mode = pydicom.config.IGNORE  # the vendor's UIDs are not valid
sin, cos = np.sin(np.radians(12)), np.cos(np.radians(12))
turn = np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
for path in map(Path, sys.argv[2:]):
    image = pydicom.dcmread(path, force=True)
    for keyword in ("ImagePositionPatient", "ImageOrientationPatient"):
        turned = np.array(image[keyword].value, float).reshape(-1, 3) @ turn.T
        image[keyword].value = [f"{value:.6f}" for value in turned.ravel()]
    image.save_as(Path(sys.argv[1]) / path.name)
print(json.dumps({"images": len(sys.argv[2:])}))
