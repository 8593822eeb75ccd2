# This holds the fields that came with needle patterns, and every release since must read it.
name: site-aims
prescription_gy: 15
structures:
  ctv: target + 2 mm - rectum
earlier_course: {dose_gy: 50, fractions: 25}
alpha_beta_gy: {rectum: 4}
sparing: true
sparing_points: 0.5
limits:
  - urethra D10% <= 115 %
  - rectum D2cc <= 75 Gy EQD2
priorities:
  - target V100% >= 90 %
  - ctv D90% >= 95 %
