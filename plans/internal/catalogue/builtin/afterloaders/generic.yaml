name: generic
description: Wide limits that describe no real unit. Add a profile from your own unit's manual.
channels: 100
positions_per_channel: 401
time_resolution_s: 0.1
min_dwell_s: 0.1
max_dwell_s: 999.9
