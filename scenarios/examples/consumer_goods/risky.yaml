# Synthetic: a line fails about once in three weeks, and a mixer once in six.
failures:
- {units: [pack], mtbf: 30000, mttr: 480, spread: 0.5}
- {units: [premix, finalmix], mtbf: 60000, mttr: 360, spread: 0.5}
variations:
- {spread: 0.03}
