name: standard
description: The usual 13 x 13 holes at 5 mm. The tip offset is an assumption; add a template with that of your needles.
pitch_mm: 5
columns: [A, a, B, b, C, c, D, d, E, e, F, f, G]
rows: [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7]
tip_offset_mm: 3.5
