# The figures are placeholders: put in your own.
systems:
  standby:
    description: One unit runs, and a spare takes over when it fails
    assumptions:
      - The spare fails at a tenth of the rate while it waits. Nothing is repaired.
      - Detection and takeover take no time, and succeed together with the chance given as switch.
    mission: 1000 h
    blocks:
      unit: {rate: 100 FPMH, copies: 2}
    rbd: {standby: [unit], dormancy: 0.1, switch: 0.99}
