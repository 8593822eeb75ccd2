name: rtog-0321
description: RTOG 0321 boost of 19 Gy in two fractions, after 45 Gy of external beam.
citation: RTOG trial 0321, as summarised at https://en.wikibooks.org/wiki/Radiation_Oncology/RTOG_Trials/0321
confirmation: >-
  Sourced from that summary and an unofficial copy of the trial's scoring page, not from the trial protocol.
  Compare it with the original before use. The dwell ratio is ours.
prescription_gy: 9.5
fractions: 2
maximize: target V100%
limits:
  - urethra V125% <= 1 cc
  - rectum V75% <= 1 cc
  - bladder V75% <= 1 cc
goals:
  - target V100% >= 90 %
max_dwell_ratio: 2
