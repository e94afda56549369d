name: silo-4254
time_unit: min
materials:
- {name: mixC, min_hold: 60}
- {name: cookC, min_hold: 20}
- {name: Cs}
- {name: Cl}
units:
- {name: mix1, stage: mix}
- {name: cook1, stage: cook}
- {name: pack1, stage: pack, cleaning: 20}
- {name: pack2, stage: pack}
stores:
- name: SmixC
  kind: silo
  materials: [mixC]
  capacity: 40
- name: ScookC
  kind: silo
  materials: [cookC]
  capacity: 10
tasks:
- output: mixC
  units: [mix]
  duration: 120
  batch: 10
- output: cookC
  units: [cook]
  duration: 90
  batch: 10
  input: mixC
  discharge: 10
- input: cookC
  output: Cs
  units: [pack]
  rate: 0.07
  charge: throughout
  may_pause: false
  min_batch: 2
  max_batch: 10
- input: cookC
  output: Cl
  units: [pack]
  rate: 0.2
  charge: throughout
  may_pause: true
  min_batch: 2
  max_batch: 10
orders:
- {name: x0, product: Cl, quantity: 12}
- {name: x1, product: Cs, quantity: 12}
