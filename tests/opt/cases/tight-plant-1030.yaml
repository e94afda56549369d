name: random-1030
time_unit: min
quantity_unit: t
objective: makespan
materials:
- name: m0s0
  attributes: {family: f0}
  max_hold: 5
- name: p0x
  attributes: {family: f0}
- name: m1s0
  attributes: {family: f1}
  max_hold: 45
- name: p1x
  attributes: {family: f1}
units:
- {name: U0a, stage: stage0}
- {name: U1a, stage: stage1, cleaning: 10}
stores:
- {name: T0a, capacity: 10, cleaning: 15}
- {name: T0b, capacity: 10, cleaning: 15}
tasks:
- output: m0s0
  units: [U0a]
  duration: 90
  discharge: 10
  batch: 10
- output: p0x
  units: [U1a]
  input: m0s0
  rate: 0.25
  charge: throughout
  may_pause: true
  min_batch: 5.0
  max_batch: 10
- output: m1s0
  units: [U0a]
  duration: 90
  discharge: 10
  batch: 10
- output: p1x
  units: [U1a]
  input: m1s0
  rate: 0.1
  charge: throughout
  may_pause: false
  min_batch: 5.0
  max_batch: 10
changeovers:
- {name: wash, attribute: family, duration: 60}
state:
  time: 30
  last_products:
  - {unit: U1a, product: p1x}
orders:
- {name: o0, product: p0x, quantity: 30, due: 994}
- {name: o1, product: p1x, quantity: 20, release: 4265, due: 4763}
- {name: o2, product: p1x, quantity: 5.0, due: 1838}
