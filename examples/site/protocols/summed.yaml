# Limits for the whole course, in EQD2. This is gec-estro-2022 in its summed form. It is second-hand like the built-in one,
# and the organs' α/β is our inference from how the two forms agree. Compare it with the original before use.
name: gec-estro-2022-summed
prescription_gy: 15

# The total dose of the external beam, which is taken as uniform over every structure.
earlier_course: {dose_gy: 50, fractions: 25}
# These are the defaults. A role other than the target and the known organs has none, so state it here.
alpha_beta_gy: {target: 1.5, urethra: 3, rectum: 3}

# D metrics, Max, Min and Mean take EQD2. Mean converts the mean dose, which is less than the mean of the converted doses.
# An upper limit or priority that the earlier doses reach already is refused.
limits:
  - target V150% <= 40 %
  - urethra D10% <= 120 Gy EQD2   # 17.2683 Gy in this fraction
  - urethra D30% <= 105 Gy EQD2   # 15.1508 Gy
  - rectum D2cc <= 75 Gy EQD2     # 9.7805 Gy
goals:
  - target V100% >= 95 %
  - target D90% >= 121 Gy EQD2    # 15.0318 Gy
max_dwell_ratio: 2
