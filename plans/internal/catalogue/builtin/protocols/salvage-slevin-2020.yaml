name: salvage-slevin-2020
description: Focal salvage with 19 Gy in one fraction. The target is the lesion or its quadrant.
citation: Slevin 2020, as listed in table 4 (page 134) of M. van Son's thesis, Utrecht
confirmation: >-
  Second-hand: taken from a transcription of that table, not from the thesis or the paper. Compare it with the
  original before use. The dwell ratio is ours.
prescription_gy: 19
structures:
  target: dil
maximize: target V100%
limits:
  - urethra D10% <= 20.9 Gy
  - rectum D2cc <= 12.35 Gy
  - rectum V100% <= 0 cc
max_dwell_ratio: 2
