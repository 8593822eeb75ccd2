name: gec-estro-2022
description: GEC-ESTRO ACROP boost of 15 Gy in one fraction.
citation: Henry, Pieters, Siebert and Hoskin, Radiother Oncol 2022;167:244-251, https://doi.org/10.1016/j.radonc.2021.12.047
confirmation: >-
  Second-hand: taken from a transcription of the guideline's table 2, not from the guideline.
  Compare it with the original before use. The dwell ratio is ours.
prescription_gy: 15
maximize: target V100%
limits:
  - target V150% <= 40 %
  - urethra D10% <= 17 Gy
  - urethra D30% <= 15 Gy
  - rectum D2cc <= 10 Gy
goals:
  - target V100% >= 95 %
  - target D90% >= 15 Gy
max_dwell_ratio: 2
