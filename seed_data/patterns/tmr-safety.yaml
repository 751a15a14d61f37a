# The figures are placeholders: put in your own.
systems:
  tmr-safety:
    description: The safety of TMR when two units can fail together and outvote the good one
    assumptions:
      - A single failed unit is outvoted and switched off. A later mismatch of the other two stops the system safely.
      - A share of each unit's failures is coincident, giving the same wrong output in a second unit, which is unsafe. The voter is perfect.
    mission: 1000 h
    markov:
      parameters: {lambda: 100 FPMH, coincident: 0.01}
      states: {three: up, two: up, stopped: down, wrong: unsafe}
      transitions:
        three -> two: 3 * lambda * (1 - coincident)
        three -> wrong: 3 * lambda * coincident
        two -> stopped: 2 * lambda * (1 - coincident)
        two -> wrong: 2 * lambda * coincident
