time_unit: min
materials:
- {name: mix, max_hold: 120}
- A
units:
- {name: Mixer}
- {name: Line}
stores:
- {name: T1, capacity: 10}
- {name: T2, capacity: 10}
tasks:
- output: mix
  units: [Mixer]
  duration: 60
  batch: 10
- input: mix
  output: A
  units: [Line]
  rate: 0.1
  batch: 5
  charge: throughout
orders:
- {name: o1, product: A, quantity: 5, deadline: 300}
- {name: o2, product: A, quantity: 5, release: 1000}
