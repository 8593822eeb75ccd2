name: salvage-murgic-2018
description: Focal salvage with 27 Gy in two fractions. The target is the lesion or its quadrant.
citation: Murgic 2018, as listed in table 4 (page 134) of M. van Son's thesis, Utrecht
confirmation: >-
  Second-hand: taken from a transcription of that table, not from the thesis or the paper. Compare it with the
  original before use. The dwell ratio is ours.
prescription_gy: 13.5
fractions: 2
structures:
  target: dil
maximize: target V100%
limits:
  - urethra D10% <= 110 %
  - rectum V80% <= 0.2 cc
max_dwell_ratio: 2
