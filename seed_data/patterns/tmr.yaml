# The figures are placeholders: put in your own.
systems:
  tmr:
    description: Triple modular redundancy with one voter
    assumptions:
      - The units fail independently and are not repaired. Two failed units never cancel out.
      - The voter is a single point of failure.
    mission: 1000 h
    blocks:
      unit: {rate: 100 FPMH, copies: 3}
      voter: {rate: 2 FPMH}
    rbd:
      series:
        - {k_of_n: [unit], k: 2}
        - voter
