# An afterloader's profile, for --afterloaders-dir. These figures describe no real unit: take yours from its manual.
# Select it with --afterloader, or for every plan with --default-afterloader.
name: theatre
channels: 30
positions_per_channel: 401
time_resolution_s: 0.1
min_dwell_s: 0.1      # of a position that is used
max_dwell_s: 999.9
