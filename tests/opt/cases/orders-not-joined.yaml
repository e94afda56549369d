time_unit: h
materials: [milk]
units:
- {name: Past, cleaning: 2}
tasks:
- {output: milk, units: Past, rate: 1}
orders:
- {product: milk, quantity: 5}
- {product: milk, quantity: 5}
- {product: milk, quantity: 5}
