# The figures are placeholders: put in your own.
systems:
  n-version:
    description: Three versions of a program, written apart, and a majority vote
    assumptions:
      - Each version fails at a constant rate, and then stays failed for the mission.
      - A share beta of its failures comes from faults that all versions have, as from the specification.
    mission: 1000 h
    blocks:
      version: {rate: 100 FPMH, copies: 3}
      voter: {rate: 1 FPMH}
    rbd:
      series:
        - {k_of_n: [version], k: 2}
        - voter
    common_cause: [{name: shared fault, blocks: [version], beta: 0.05}]
