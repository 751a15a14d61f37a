# The figures are placeholders: put in your own.
systems:
  simplex:
    description: One unit with no redundancy, to compare the others with
    assumptions:
      - The unit has a constant failure rate and is not repaired.
    mission: 1000 h
    blocks:
      unit: {rate: 100 FPMH}
