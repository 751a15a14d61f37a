# The figures are placeholders: put in your own.
systems:
  tmr-three-voters:
    description: Triple modular redundancy with three voters
    assumptions:
      - Each voter sees all three units. What follows needs two good outputs, and combines them without fault.
      - Units and voters fail independently and are not repaired.
    mission: 1000 h
    blocks:
      unit: {rate: 100 FPMH, copies: 3}
      voter: {rate: 2 FPMH, copies: 3}
    rbd:
      series:
        - {k_of_n: [unit], k: 2}
        - {k_of_n: [voter], k: 2}
