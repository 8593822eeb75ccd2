# Every release must read this file, so it holds only what the oldest one knows.
name: site-boost
prescription_gy: 15
fractions: 2
maximize: target V100%
limits:
  - target V150% <= 40 %
  - urethra D10% <= 17 Gy
  - rectum D2cc <= 10 Gy
  - bladder V75% <= 1 cc
  - dil D90% >= 120 %
goals:
  - target V100% >= 95 %
max_dwell_ratio: 4
optional_roles: [dil]
