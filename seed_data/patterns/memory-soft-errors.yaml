# The figures are placeholders: put in your own.
systems:
  memory-soft-errors:
    description: Memory under neutron upsets at altitude, with and without error correction
    assumptions:
      - Upsets scale with neutron_flux, which is 1 at sea level; take the value for your altitude and latitude.
      - Unmasked is the share of upsets that fails the system. Scrubbing is so frequent that corrected upsets never add up.
    mission: 10 h
    neutron_flux: 300
    blocks:
      cache: {soft_error: {rate_per_mbit: 500 FIT, mbit: 4, unmasked: 0.2}, description: No error correction}
      main-memory: {soft_error: {rate_per_mbit: 500 FIT, mbit: 256, unmasked: 0.001}, description: Corrects single-bit errors}
      hard-faults: {rate: 200 FIT, description: Permanent faults of the chips}
