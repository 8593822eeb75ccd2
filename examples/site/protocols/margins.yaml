# Derived structures. The figures only show the form, and are no recommendation.
name: margins
prescription_gy: 15

# A protocol may derive 16 roles. A formula is read from left to right, and brackets come first. It may use contoured roles
# and other derived ones, in at most 24 steps together. Formulas that need each other in a circle are refused.
#
#   + 3 mm, - 2 mm          grows or shrinks by that distance in three dimensions, from 0.1 to 50 mm
#   + ROLE, - ROLE, & ROLE  union, difference and intersection
#   ball(X, Y, Z, 4 mm)     in place of a role, a sphere around a point in DICOM patient coordinates. Its radius is from
#                           1 to 50 mm, and its centre at most 20 mm outside the box around the contours and images
#
# A role with no ROI is refused. If it is a minor organ, in optional_roles or set to none, it counts as empty, with a warning.
# A part of a formula that leaves under 1 mm³ is empty, so "rectum - (rectum - 3 mm)" is all of a thin rectum. If the whole
# formula is empty, the plan is refused, unless the derived role is in optional_roles.
structures:
  # The gland keeps the role "prostate", so that lines can name both. The dwell margin counts from the derived target.
  target: prostate + 3 mm - rectum - bladder
  rim: prostate - (prostate - 2 mm)

# There are two other ways to derive the target.
#
#   target: target + 3 mm   In its own formula, the target, a lesion or a known organ stands for its ROI, which --structure
#                           chooses as usual. In other formulas it stands for the result.
#   --structure target=ctv  The derived role "ctv" serves as the target in this request. Formulas still read "target" as
#                           the ROI of that name.
#
# A formula of one word, such as "target: dil", is a default that --structure target=ROI replaces. Any other formula wins
# over such a choice, with a warning.

limits:
  - urethra D10% <= 17 Gy
  - rectum D2cc <= 10 Gy
goals:
  - prostate V100% >= 95 %
  - rim D90% >= 100 %
max_dwell_ratio: 2
