# Corner to corner.
systems:
  grid-10:
    blocks:
      r0c0: {probability: 0.1}
      r0c1: {probability: 0.1}
      r0c2: {probability: 0.1}
      r0c3: {probability: 0.1}
      r0c4: {probability: 0.1}
      r0c5: {probability: 0.1}
      r0c6: {probability: 0.1}
      r0c7: {probability: 0.1}
      r0c8: {probability: 0.1}
      r0c9: {probability: 0.1}
      r1c0: {probability: 0.1}
      r1c1: {probability: 0.1}
      r1c2: {probability: 0.1}
      r1c3: {probability: 0.1}
      r1c4: {probability: 0.1}
      r1c5: {probability: 0.1}
      r1c6: {probability: 0.1}
      r1c7: {probability: 0.1}
      r1c8: {probability: 0.1}
      r1c9: {probability: 0.1}
      r2c0: {probability: 0.1}
      r2c1: {probability: 0.1}
      r2c2: {probability: 0.1}
      r2c3: {probability: 0.1}
      r2c4: {probability: 0.1}
      r2c5: {probability: 0.1}
      r2c6: {probability: 0.1}
      r2c7: {probability: 0.1}
      r2c8: {probability: 0.1}
      r2c9: {probability: 0.1}
      r3c0: {probability: 0.1}
      r3c1: {probability: 0.1}
      r3c2: {probability: 0.1}
      r3c3: {probability: 0.1}
      r3c4: {probability: 0.1}
      r3c5: {probability: 0.1}
      r3c6: {probability: 0.1}
      r3c7: {probability: 0.1}
      r3c8: {probability: 0.1}
      r3c9: {probability: 0.1}
      r4c0: {probability: 0.1}
      r4c1: {probability: 0.1}
      r4c2: {probability: 0.1}
      r4c3: {probability: 0.1}
      r4c4: {probability: 0.1}
      r4c5: {probability: 0.1}
      r4c6: {probability: 0.1}
      r4c7: {probability: 0.1}
      r4c8: {probability: 0.1}
      r4c9: {probability: 0.1}
      r5c0: {probability: 0.1}
      r5c1: {probability: 0.1}
      r5c2: {probability: 0.1}
      r5c3: {probability: 0.1}
      r5c4: {probability: 0.1}
      r5c5: {probability: 0.1}
      r5c6: {probability: 0.1}
      r5c7: {probability: 0.1}
      r5c8: {probability: 0.1}
      r5c9: {probability: 0.1}
      r6c0: {probability: 0.1}
      r6c1: {probability: 0.1}
      r6c2: {probability: 0.1}
      r6c3: {probability: 0.1}
      r6c4: {probability: 0.1}
      r6c5: {probability: 0.1}
      r6c6: {probability: 0.1}
      r6c7: {probability: 0.1}
      r6c8: {probability: 0.1}
      r6c9: {probability: 0.1}
      r7c0: {probability: 0.1}
      r7c1: {probability: 0.1}
      r7c2: {probability: 0.1}
      r7c3: {probability: 0.1}
      r7c4: {probability: 0.1}
      r7c5: {probability: 0.1}
      r7c6: {probability: 0.1}
      r7c7: {probability: 0.1}
      r7c8: {probability: 0.1}
      r7c9: {probability: 0.1}
      r8c0: {probability: 0.1}
      r8c1: {probability: 0.1}
      r8c2: {probability: 0.1}
      r8c3: {probability: 0.1}
      r8c4: {probability: 0.1}
      r8c5: {probability: 0.1}
      r8c6: {probability: 0.1}
      r8c7: {probability: 0.1}
      r8c8: {probability: 0.1}
      r8c9: {probability: 0.1}
      r9c0: {probability: 0.1}
      r9c1: {probability: 0.1}
      r9c2: {probability: 0.1}
      r9c3: {probability: 0.1}
      r9c4: {probability: 0.1}
      r9c5: {probability: 0.1}
      r9c6: {probability: 0.1}
      r9c7: {probability: 0.1}
      r9c8: {probability: 0.1}
      r9c9: {probability: 0.1}
    rbd:
      network: [in -> r0c0, r9c9 -> out, r0c0 -- r0c1 -- r0c2 -- r0c3 -- r0c4 -- r0c5 -- r0c6 -- r0c7 -- r0c8 --
          r0c9, r1c0 -- r1c1 -- r1c2 -- r1c3 -- r1c4 -- r1c5 -- r1c6 -- r1c7 -- r1c8 -- r1c9, r2c0 -- r2c1 -- r2c2
          -- r2c3 -- r2c4 -- r2c5 -- r2c6 -- r2c7 -- r2c8 -- r2c9, r3c0 -- r3c1 -- r3c2 -- r3c3 -- r3c4 -- r3c5
          -- r3c6 -- r3c7 -- r3c8 -- r3c9, r4c0 -- r4c1 -- r4c2 -- r4c3 -- r4c4 -- r4c5 -- r4c6 -- r4c7 -- r4c8
          -- r4c9, r5c0 -- r5c1 -- r5c2 -- r5c3 -- r5c4 -- r5c5 -- r5c6 -- r5c7 -- r5c8 -- r5c9, r6c0 -- r6c1 --
          r6c2 -- r6c3 -- r6c4 -- r6c5 -- r6c6 -- r6c7 -- r6c8 -- r6c9, r7c0 -- r7c1 -- r7c2 -- r7c3 -- r7c4 --
          r7c5 -- r7c6 -- r7c7 -- r7c8 -- r7c9, r8c0 -- r8c1 -- r8c2 -- r8c3 -- r8c4 -- r8c5 -- r8c6 -- r8c7 --
          r8c8 -- r8c9, r9c0 -- r9c1 -- r9c2 -- r9c3 -- r9c4 -- r9c5 -- r9c6 -- r9c7 -- r9c8 -- r9c9, r0c0 -- r1c0
          -- r2c0 -- r3c0 -- r4c0 -- r5c0 -- r6c0 -- r7c0 -- r8c0 -- r9c0, r0c1 -- r1c1 -- r2c1 -- r3c1 -- r4c1
          -- r5c1 -- r6c1 -- r7c1 -- r8c1 -- r9c1, r0c2 -- r1c2 -- r2c2 -- r3c2 -- r4c2 -- r5c2 -- r6c2 -- r7c2
          -- r8c2 -- r9c2, r0c3 -- r1c3 -- r2c3 -- r3c3 -- r4c3 -- r5c3 -- r6c3 -- r7c3 -- r8c3 -- r9c3, r0c4 --
          r1c4 -- r2c4 -- r3c4 -- r4c4 -- r5c4 -- r6c4 -- r7c4 -- r8c4 -- r9c4, r0c5 -- r1c5 -- r2c5 -- r3c5 --
          r4c5 -- r5c5 -- r6c5 -- r7c5 -- r8c5 -- r9c5, r0c6 -- r1c6 -- r2c6 -- r3c6 -- r4c6 -- r5c6 -- r6c6 --
          r7c6 -- r8c6 -- r9c6, r0c7 -- r1c7 -- r2c7 -- r3c7 -- r4c7 -- r5c7 -- r6c7 -- r7c7 -- r8c7 -- r9c7, r0c8
          -- r1c8 -- r2c8 -- r3c8 -- r4c8 -- r5c8 -- r6c8 -- r7c8 -- r8c8 -- r9c8, r0c9 -- r1c9 -- r2c9 -- r3c9
          -- r4c9 -- r5c9 -- r6c9 -- r7c9 -- r8c9 -- r9c9]
