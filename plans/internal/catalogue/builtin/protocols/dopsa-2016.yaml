name: dopsa-2016
description: The model of the DOPSA paper, for research. Its prescription is 8.5 Gy.
citation: Deist and Gorissen, Phys Med Biol 2016;61:1155, https://doi.org/10.1088/0031-9155/61/3/1155
confirmation: Read in the paper's tables. The paper states no number of fractions, so one is planned.
prescription_gy: 8.5
maximize: target V100%
limits:
  - rectum D10% <= 7.2 Gy
  - rectum Max <= 8 Gy
  - urethra D10% <= 10 Gy
  - urethra Max <= 10.6 Gy
  - shell Max <= 8.5 Gy
goals:
  - target V100% >= 90 %
max_dwell_ratio: 2
dwell_margin_mm: 0
paper_points:
  target: 1750
  urethra: 500
  rectum: 250
  shell: 250
