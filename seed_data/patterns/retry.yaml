# The figures are placeholders: put in your own.
systems:
  retry:
    description: One unit that repeats an operation to ride out transient faults
    assumptions:
      - A retry takes no time and cannot cure a permanent fault.
      - A transient is survived if it is detected and one of the retries succeeds. Each retry fails independently.
    mission: 1000 h
    markov:
      parameters: {permanent: 100 FPMH, transient: 2000 FPMH, detected: 0.99, retry_fails: 0.1, retries: 2}
      states: {working: up, broken: down, gave up: down, undetected: unsafe}
      transitions:
        working -> broken: permanent
        working -> gave up: transient * detected * retry_fails ** retries
        working -> undetected: transient * (1 - detected)
