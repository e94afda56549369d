name: lines-2049
time_unit: min
materials:
- name: mA
  attributes: {family: A}
- name: As
  attributes: {family: A, size: s}
- name: Al
  attributes: {family: A, size: l}
- name: mB
  attributes: {family: B}
- name: Bs
  attributes: {family: B, size: s}
- name: Bl
  attributes: {family: B, size: l}
units:
- name: form1
  stage: form
  feeds: [pack1]
- {name: pack1, stage: pack, calendar: c}
tasks:
- output: mA
  units: [form]
  rate: 3
  discharge: throughout
  may_pause: true
- input: mA
  output: As
  units: [pack]
  rate: 1.7
  charge: throughout
  may_pause: true
- input: mA
  output: Al
  units: [pack]
  rate: 2
  charge: throughout
  may_pause: true
- output: mB
  units: [form]
  rate: 2
  discharge: throughout
  may_pause: true
- input: mB
  output: Bs
  units: [pack]
  rate: 1.7
  charge: throughout
  may_pause: true
- input: mB
  output: Bl
  units: [pack]
  rate: 1.7
  charge: throughout
  may_pause: true
changeovers:
- {name: wash, attribute: family, duration: 15}
- name: size
  attribute: size
  units: [pack]
  duration: 20
calendars:
- {calendar: c, start: 960, end: 1440, every: 1440}
- {calendar: c, start: 420, end: 450, every: 1440}
orders:
- {name: o1, product: Bs, quantity: 100, deadline: 317}
- {name: o2, product: Bs, quantity: 240, due: 900, release: 120}
- {name: o3, product: Al, quantity: 400}
maintenance:
- {unit: pack1, start: 600, end: 840}
pins:
- {product: Bs, unit: pack1, start: 278.816667, quantity: 240}
objective: tardiness, makespan
