time_unit: d
objective: tardiness
materials: [jam]
units:
- {name: L, calendar: c}
calendars:
- {calendar: c, start: 5, end: 14}
stores:
- name: WH
  kind: silo
  materials: [jam]
tasks:
- {output: jam, units: L, rate: 10}
state:
  contents:
  - {store: WH, material: jam, quantity: 10}
orders:
- {product: jam, quantity: 10, release: 7, due: 8}
