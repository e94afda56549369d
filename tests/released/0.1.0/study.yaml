format_version: 1
question: Does a faster line help?
scenarios: [{scenario: plant.yaml, name: shampoo}]
changes: [{name: faster, speed: {Line 1: 1.2}}]
iterations: 2000
