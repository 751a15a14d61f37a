# The figures are placeholders: put in your own.
systems:
  recovery-blocks:
    description: A primary routine, an acceptance test, and an alternate that runs when the test rejects a result
    assumptions:
      - The alternate cannot fail until it runs, except by a fault that both routines share, which the test catches.
      - Coverage is the share of a routine's own wrong results that the test rejects; the rest are unsafe. It rejects no good one.
    mission: 1000 h
    blocks:
      primary: {rate: 100 FPMH, coverage: 0.98}
      alternate: {rate: 150 FPMH, coverage: 0.98}
    rbd: {standby: [primary, alternate]}
    common_cause: [{name: shared fault, blocks: [primary, alternate], beta: 0.05}]
