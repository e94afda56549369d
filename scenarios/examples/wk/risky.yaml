# Synthetic: each unit fails about once in twelve days.
failures:
- {units: [R1, R2, R3, R4, R5, R6, R7, R8, R9], mtbf: 300, mttr: 8, spread: 0.5}
variations:
- {spread: 0.03}
