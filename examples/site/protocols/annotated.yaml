# Every field of a protocol. Its figures only show the form, and are no recommendation.
# Check a file with "dopsa protocols FILE", and install it with --protocols-dir.
#
# JSON is read too. So are any letter case, <, >, ≤ and ≥, decimal commas, a title line, a byte-order mark and UTF-16.
# An unknown or repeated field, a missing unit and a number such as 1,600 are refused with their line.
# A file may have 256 KiB.

# The name is also the plan's label. The default is the file's name.
name: annotated
# These three texts are shown in lists, and kept in each plan.
description: An example of every field.
citation: Say where the figures come from.
confirmation: Say who has compared them with that source.

# The dose of one fraction. This is the only field that is required.
prescription_gy: 15
# The fractions of the whole course of brachytherapy, for the RT Plan, BED and EQD2. The default is 1.
fractions: 1

# At most 100 hard constraints. To optimize, at least one upper limit must apply, since all else may be given up.
limits:
  - target V150% <= 35 %
  - urethra D10% <= 17 Gy
  - rectum D2cc <= 10 Gy

# The share of the target to maximize, such as "target V14Gy". The default is "target V100%".
maximize: target V100%
# Or, in place of maximize, soft constraints in order of rank. Each is an upper or a lower bound on any role but the shell.
# The plan's coverage is then the first of them that asks for a volume of the target, or else the target's V100.
# "Min >=" can be a priority or a goal, but it changes from one sample of points to the next, so D98% is steadier.
# priorities:
#   - target V100% >= 95 %
#   - dil D90% >= 150 %

# Bounds that are only reported. "Min <=" and "Max >=" can stand only here.
goals:
  - target V100% >= 95 %

# The largest ratio of two neighbouring dwell times. Positions with a skipped or switched-off one between them are not
# neighbours. The default is no bound.
max_dwell_ratio: 2

# The rest shows the defaults. A flag or a field of the request replaces the protocol's value.

# Whether to lower, after covering, the dose that coverage does not need. Sparing may spend this many percentage points of
# coverage (0 to 20), or all that lies above this percentage (50 to 100), whichever is more.
sparing: true
sparing_points: 0.3
sparing_above_percent: 99

# Whether the optimizer keeps to dopsa's ceilings. The default is the same as sparing.
ceilings: true

# Along a catheter's path, positions are active this far outside the target, unless they are this near to the urethra,
# the rectum or the bladder as it is contoured. Each is from 0 to 10.
dwell_margin_mm: 3
dwell_clearance_mm: 3

# The share of the error scenarios, from 50 to 99, in which each upper limit must be met. The default is none.
# robust_percent: 90

# Further roles that a study may lack. Their lines are then not evaluated, with a warning.
# optional_roles: [dil]

# The calculation points of each role under --paper-model. These are the paper's.
# paper_points: {target: 1750, urethra: 500, rectum: 250, shell: 250}

# margins.yaml explains the field structures, and summed.yaml explains earlier_course and alpha_beta_gy.
