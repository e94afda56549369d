name: random-1040
time_unit: min
quantity_unit: t
objective: makespan
materials:
- name: m0s0
  attributes: {family: f0}
  min_hold: 60
  max_hold: 65
- name: m0s1
  attributes: {family: f0}
  min_hold: 30
  max_hold: 630
- name: p0x
  attributes: {family: f0}
- name: p0y
  attributes: {family: f0}
units:
- {name: U0a, stage: stage0, cleaning: 10}
- {name: U1a, stage: stage1}
- {name: U1b, stage: stage1}
- {name: U2a, stage: stage2}
stores:
- name: S0f0
  kind: silo
  materials: [m0s0]
  capacity: 40
- {name: T1a, capacity: 10, cleaning: 15}
- {name: T1b, capacity: 10, cleaning: 15}
tasks:
- output: m0s0
  units: [U0a]
  duration: 90
  discharge: 10
  min_batch: 5.0
  max_batch: 10
- output: m0s1
  units: [U1a, U1b]
  input: m0s0
  duration: 90
  batch: 10
  crew: crew
- output: p0x
  units: [U2a]
  input: m0s1
  rate: 0.1
  charge: 0
  may_pause: true
  batch: 10
  crew: crew
- output: p0y
  units: [U2a]
  input: m0s1
  rate: 0.1
  charge: 0
  may_pause: true
  batch: 10
  crew: crew
crews:
- {name: crew, size: 2}
state:
  time: 30
  contents:
  - {store: T1a, material: m0s1, quantity: 10}
  last_products:
  - {unit: U2a, product: p0x}
orders:
- {name: o0, product: p0y, quantity: 5.0, release: 0}
- {name: o1, product: p0y, quantity: 10, due: 2316, release: 1736, deadline: 2316}
