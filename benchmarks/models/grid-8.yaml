# Corner to corner.
systems:
  grid-8:
    blocks:
      r0c0: {probability: 0.1}
      r0c1: {probability: 0.1}
      r0c2: {probability: 0.1}
      r0c3: {probability: 0.1}
      r0c4: {probability: 0.1}
      r0c5: {probability: 0.1}
      r0c6: {probability: 0.1}
      r0c7: {probability: 0.1}
      r1c0: {probability: 0.1}
      r1c1: {probability: 0.1}
      r1c2: {probability: 0.1}
      r1c3: {probability: 0.1}
      r1c4: {probability: 0.1}
      r1c5: {probability: 0.1}
      r1c6: {probability: 0.1}
      r1c7: {probability: 0.1}
      r2c0: {probability: 0.1}
      r2c1: {probability: 0.1}
      r2c2: {probability: 0.1}
      r2c3: {probability: 0.1}
      r2c4: {probability: 0.1}
      r2c5: {probability: 0.1}
      r2c6: {probability: 0.1}
      r2c7: {probability: 0.1}
      r3c0: {probability: 0.1}
      r3c1: {probability: 0.1}
      r3c2: {probability: 0.1}
      r3c3: {probability: 0.1}
      r3c4: {probability: 0.1}
      r3c5: {probability: 0.1}
      r3c6: {probability: 0.1}
      r3c7: {probability: 0.1}
      r4c0: {probability: 0.1}
      r4c1: {probability: 0.1}
      r4c2: {probability: 0.1}
      r4c3: {probability: 0.1}
      r4c4: {probability: 0.1}
      r4c5: {probability: 0.1}
      r4c6: {probability: 0.1}
      r4c7: {probability: 0.1}
      r5c0: {probability: 0.1}
      r5c1: {probability: 0.1}
      r5c2: {probability: 0.1}
      r5c3: {probability: 0.1}
      r5c4: {probability: 0.1}
      r5c5: {probability: 0.1}
      r5c6: {probability: 0.1}
      r5c7: {probability: 0.1}
      r6c0: {probability: 0.1}
      r6c1: {probability: 0.1}
      r6c2: {probability: 0.1}
      r6c3: {probability: 0.1}
      r6c4: {probability: 0.1}
      r6c5: {probability: 0.1}
      r6c6: {probability: 0.1}
      r6c7: {probability: 0.1}
      r7c0: {probability: 0.1}
      r7c1: {probability: 0.1}
      r7c2: {probability: 0.1}
      r7c3: {probability: 0.1}
      r7c4: {probability: 0.1}
      r7c5: {probability: 0.1}
      r7c6: {probability: 0.1}
      r7c7: {probability: 0.1}
    rbd:
      network: [in -> r0c0, r7c7 -> out, r0c0 -- r0c1 -- r0c2 -- r0c3 -- r0c4 -- r0c5 -- r0c6 -- r0c7, r1c0 -- r1c1
          -- r1c2 -- r1c3 -- r1c4 -- r1c5 -- r1c6 -- r1c7, r2c0 -- r2c1 -- r2c2 -- r2c3 -- r2c4 -- r2c5 -- r2c6
          -- r2c7, r3c0 -- r3c1 -- r3c2 -- r3c3 -- r3c4 -- r3c5 -- r3c6 -- r3c7, r4c0 -- r4c1 -- r4c2 -- r4c3 --
          r4c4 -- r4c5 -- r4c6 -- r4c7, r5c0 -- r5c1 -- r5c2 -- r5c3 -- r5c4 -- r5c5 -- r5c6 -- r5c7, r6c0 -- r6c1
          -- r6c2 -- r6c3 -- r6c4 -- r6c5 -- r6c6 -- r6c7, r7c0 -- r7c1 -- r7c2 -- r7c3 -- r7c4 -- r7c5 -- r7c6
          -- r7c7, r0c0 -- r1c0 -- r2c0 -- r3c0 -- r4c0 -- r5c0 -- r6c0 -- r7c0, r0c1 -- r1c1 -- r2c1 -- r3c1 --
          r4c1 -- r5c1 -- r6c1 -- r7c1, r0c2 -- r1c2 -- r2c2 -- r3c2 -- r4c2 -- r5c2 -- r6c2 -- r7c2, r0c3 -- r1c3
          -- r2c3 -- r3c3 -- r4c3 -- r5c3 -- r6c3 -- r7c3, r0c4 -- r1c4 -- r2c4 -- r3c4 -- r4c4 -- r5c4 -- r6c4
          -- r7c4, r0c5 -- r1c5 -- r2c5 -- r3c5 -- r4c5 -- r5c5 -- r6c5 -- r7c5, r0c6 -- r1c6 -- r2c6 -- r3c6 --
          r4c6 -- r5c6 -- r6c6 -- r7c6, r0c7 -- r1c7 -- r2c7 -- r3c7 -- r4c7 -- r5c7 -- r6c7 -- r7c7]
