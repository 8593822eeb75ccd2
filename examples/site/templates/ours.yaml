# A needle template, for --templates-dir. It is described as the physician sees it, from the perineum.
# It has up to 41 columns and 41 rows, with one pitch of 2 to 20 mm. A range such as A-M or 1-13 stands for all its labels.
# Its origin is its middle hole, here D4. With an even number of columns or rows, the middle lies between two holes.
name: ours
pitch_mm: 5
columns: [A, a, B, b, C, c, D, d, E, e, F, f, G]             # from the patient's right to the left
rows: [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7]    # from posterior to anterior
tip_offset_mm: 3.5                                           # from a needle's tip to its first dwell position: measure yours
