# The records of one afterloader, for --equipment-dir. A file has a source's certificate, channel lengths, or both.
# These fit the phantom, and describe no real source.
afterloader: theatre            # the name of its profile

serial_number: EXAMPLE-1
source: flexisource             # the model, as "dopsa sources" lists it
air_kerma_strength_u: 40700     # 1 mGy·m²/h is 1000 U
# This needs its time of day and its zone, because certificates come from abroad and Ir-192 loses nearly 1 % a day.
source_date: 2025-01-06T09:00+00:00
# The source in use at any time is the one that was installed last before it. The default is source_date.
# With no zone, this is read by the site's clock.
# installed: 2025-01-08T14:00

channel_lengths_mm:             # by socket, in the same sense as the RT Plan's Channel Length
  1-20: 1240
  21, 23 to 25: 1300
