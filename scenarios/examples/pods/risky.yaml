# Synthetic: each unit fails about once in eight days.
failures:
- {units: [form, pack], mtbf: 12000, mttr: 240, spread: 0.5}
variations:
- {spread: 0.03}
