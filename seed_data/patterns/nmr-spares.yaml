# The figures are placeholders: put in your own.
systems:
  nmr-spares:
    description: N-modular redundancy with spares; three units vote and two wait
    assumptions:
      - A spare replaces an outvoted unit at once, and fails at a tenth of the rate while it waits. Nothing is repaired.
      - The voter block includes the disagreement detector and the switch, which otherwise never miss.
    mission: 1000 h
    blocks:
      unit: {rate: 100 FPMH, copies: 5}
      voter: {rate: 2 FPMH}
    rbd:
      series:
        - {standby: [unit], k: 2, running: 3, dormancy: 0.1}
        - voter
