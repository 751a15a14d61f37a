# The figures are placeholders: put in your own.
systems:
  diverse-backup:
    description: Four voting computers with one program, and a fifth with another as their backup
    assumptions:
      - The primary set works while two computers do. A fault of their shared program stops all four.
      - The backup runs all the time, shares no fault with them, and always takes over. Nothing is repaired.
    mission: 200 h
    blocks:
      computer: {rate: 100 FPMH, copies: 4}
      program: {rate: 10 FPMH}
      backup-computer: {rate: 100 FPMH}
      backup-program: {rate: 20 FPMH}
    rbd:
      parallel:
        - series: [{k_of_n: [computer], k: 2}, program]
        - series: [backup-computer, backup-program]
