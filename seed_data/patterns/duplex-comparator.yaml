# The figures are placeholders: put in your own.
systems:
  duplex-comparator:
    description: Two units whose outputs are compared; a mismatch stops the system safely
    assumptions:
      - Any failure stops the system, so it is safer than one unit and less reliable. Nothing is repaired.
      - Coverage is the share of a block's failures that end in a safe stop. The rest are unsafe.
    mission: 1000 h
    blocks:
      unit: {rate: 100 FPMH, copies: 2, coverage: 0.999}
      comparator: {rate: 2 FPMH, coverage: 0.9}
    rbd:
      series: [unit, comparator]
