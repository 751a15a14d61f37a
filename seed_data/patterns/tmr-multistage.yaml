# The figures are placeholders: put in your own.
systems:
  tmr-multistage:
    description: Three stages of TMR, with three voters between stages and one at the end
    assumptions:
      - A voter between stages feeds one unit, so the two fail as one lane. Each stage masks one failed lane.
      - All blocks fail independently and are not repaired.
    mission: 1000 h
    blocks:
      a: {rate: 30 FPMH, copies: 3}
      vote-a: {rate: 2 FPMH, copies: 3}
      b: {rate: 30 FPMH, copies: 3}
      vote-b: {rate: 2 FPMH, copies: 3}
      c: {rate: 40 FPMH, copies: 3}
      voter: {rate: 2 FPMH}
    rbd:
      series:
        - {k_of_n: [a], k: 2}
        - k_of_n: [{series: [vote-a.1, b.1]}, {series: [vote-a.2, b.2]}, {series: [vote-a.3, b.3]}]
          k: 2
        - k_of_n: [{series: [vote-b.1, c.1]}, {series: [vote-b.2, c.2]}, {series: [vote-b.3, c.3]}]
          k: 2
        - voter
