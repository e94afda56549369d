time_unit: h
materials: [A, B]
units:
- {name: M1, calendar: early}
- {name: M2}
calendars:
- {calendar: early, start: 8, end: 24, every: 24}
crews:
- {name: op, size: 1}
shifts:
- {crew: op, size: 0, start: 0, end: 12, every: 24}
tasks:
- {output: A, units: M1, duration: 3, batch: 1, crew: op}
- {output: B, units: M2, duration: 1, batch: 1}
orders:
- {name: oa, product: A, quantity: 1}
- {name: ob, product: B, quantity: 1}
