question: What does SMED buy?
scenarios: [cannery]
changes:
- {name: fetch parts and sleeves beforehand, external: [F1, L1]}
- {name: quick-release chucks, durations: {F4: 8}}
- {name: a second mechanic, add_workers: {mechanics: 1}}
- {name: all three, external: [F1, L1], durations: {F4: 8}, add_workers: {mechanics: 1}}
seeds: 3
time_limit: 3
