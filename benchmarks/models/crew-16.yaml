# 2^16 states.
systems:
  crew-16:
    mission: 1 yr
    blocks:
      c1: {rate: 10 FPMH, mttr: 5 h}
      c2: {rate: 20 FPMH, mttr: 6 h}
      c3: {rate: 30 FPMH, mttr: 7 h}
      c4: {rate: 40 FPMH, mttr: 8 h}
      c5: {rate: 50 FPMH, mttr: 9 h}
      c6: {rate: 60 FPMH, mttr: 10 h}
      c7: {rate: 70 FPMH, mttr: 11 h}
      c8: {rate: 80 FPMH, mttr: 12 h}
      c9: {rate: 90 FPMH, mttr: 13 h}
      c10: {rate: 100 FPMH, mttr: 14 h}
      c11: {rate: 110 FPMH, mttr: 15 h}
      c12: {rate: 120 FPMH, mttr: 16 h}
      c13: {rate: 130 FPMH, mttr: 17 h}
      c14: {rate: 140 FPMH, mttr: 18 h}
      c15: {rate: 150 FPMH, mttr: 19 h}
      c16: {rate: 160 FPMH, mttr: 20 h}
    rbd:
      k_of_n: [c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, c13, c14, c15, c16]
      k: 14
    repair: {crews: 1}
