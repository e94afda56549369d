name: random-1074
time_unit: min
quantity_unit: t
objective: makespan
materials:
- name: m0s0
  attributes: {family: f0}
  min_hold: 30
  max_hold: 630
- name: m0s1
  attributes: {family: f0}
  min_hold: 15
  max_hold: 615
- name: p0x
  attributes: {family: f0}
- name: p0y
  attributes: {family: f0}
- name: m1s0
  attributes: {family: f1}
  min_hold: 30
  max_hold: 45
- name: m1s1
  attributes: {family: f1}
  min_hold: 30
  max_hold: 35
- name: p1x
  attributes: {family: f1}
- name: p1y
  attributes: {family: f1}
units:
- name: U0a
  stage: stage0
  feeds: [S0f0, S0f1]
  calendar: days
- name: U1a
  stage: stage1
  feeds: [S1f0]
- name: U1b
  stage: stage1
  feeds: [S1f0, S1f1]
- {name: U2a, stage: stage2, calendar: days}
- {name: U2b, stage: stage2, calendar: days}
stores:
- name: S0f0
  kind: silo
  materials: [m0s0]
  capacity: 10
  feeds: [U1a, U1b]
- name: S0f1
  kind: silo
  materials: [m1s0]
  capacity: 10
  feeds: [U1a, U1b]
- name: S1f0
  kind: silo
  materials: [m0s1]
  capacity: 10
  feeds: [U2b]
- name: S1f1
  kind: silo
  materials: [m1s1]
  capacity: 10
  feeds: [U2b]
tasks:
- output: m0s0
  units: [U0a]
  duration: 45
  discharge: 10
  batch: 10
- output: m0s1
  units: [U1a, U1b]
  input: m0s0
  duration: 60
  min_batch: 5.0
  max_batch: 10
- output: p0x
  units: [U2b]
  input: m0s1
  rate: 0.25
  charge: 0
  may_pause: false
  batch: 10
- output: p0y
  units: [U2a, U2b]
  input: m0s1
  rate: 0.25
  charge: throughout
  may_pause: false
  min_batch: 5.0
  max_batch: 10
- output: m1s0
  units: [U0a]
  duration: 90
  discharge: 10
  batch: 10
- output: m1s1
  units: [U1a, U1b]
  input: m1s0
  duration: 45
  batch: 10
- output: p1x
  units: [U2a, U2b]
  input: m1s1
  rate: 0.125
  charge: throughout
  may_pause: false
  batch: 5.0
- output: p1y
  units: [U2a, U2b]
  input: m1s1
  rate: 0.125
  charge: throughout
  may_pause: true
  batch: 5.0
changeovers:
- {name: wash, attribute: family, duration: 30}
calendars:
- {calendar: days, start: 960, end: 1440, every: 1440, kind: break}
state:
  time: 0
  contents:
  - {store: S1f0, material: m0s1, quantity: 10}
  last_products:
  - {unit: U2b, product: p0x}
  outages:
  - {unit: U0a, start: 0, end: 60}
orders:
- {name: o0, product: p0x, quantity: 15.0, due: 381, release: 0}
- {name: o1, product: p0y, quantity: 5.0, deadline: 3190}
- {name: o2, product: p0y, quantity: 30, release: 4520, due: 5050}
