description: A synthetic shampoo plant to change into your own
time_unit: min
quantity_unit: t
objective: tardiness, makespan
materials:
- {name: clear base, attributes: {family: clear}, min_hold: 1 h, max_hold: 3 d}
- {name: pearl base, attributes: {family: pearl}, min_hold: 2 h, max_hold: 3 d}
- {name: clear 250, attributes: {family: clear, bottle: small}}
- {name: clear 500, attributes: {family: clear, bottle: large}}
- {name: pearl 250, attributes: {family: pearl, bottle: small}}
- {name: pearl 500, attributes: {family: pearl, bottle: large}}
units:
- {name: Mixer, stage: mixing}
- {name: Line 1, stage: packing, calendar: two shifts}
- {name: Line 2, stage: packing, calendar: two shifts}
stores:
- {name: Tank 1, capacity: 10, cleaning: 20}
- {name: Tank 2, capacity: 10, cleaning: 20}
- {name: Tank 3, capacity: 10, cleaning: 20}
- {name: Tank 4, capacity: 5, cleaning: 20, feeds: Line 2}
tasks:
- {output: clear base, units: Mixer, duration: 90, batch: 10, discharge: 20}
- {output: pearl base, units: Mixer, duration: 120, batch: 10, discharge: 20}
- {input: clear base, output: clear 250, units: packing, rate: 3/h, batch: 5, charge: throughout, may_pause: true}
- {input: clear base, output: clear 500, units: Line 2, rate: 4.8/h, batch: 5, charge: throughout, may_pause: true}
- {input: pearl base, output: pearl 250, units: packing, rate: 3/h, batch: 5, charge: throughout, may_pause: true}
- {input: pearl base, output: pearl 500, units: Line 2, rate: 4.2/h, batch: 5, charge: throughout, may_pause: true}
changeovers:
- {name: wash-out, attribute: family, from: pearl, to: clear, duration: 45}
- {name: wash-out, attribute: family, from: clear, to: pearl, duration: 15}
- {name: bottle, attribute: bottle, units: packing, duration: 60}
calendars:
- {calendar: two shifts, start: "Mon 22:00", end: "Tue 06:00", every: 1 d}
- {calendar: two shifts, start: "Fri 22:00", end: "Mon 06:00", every: 1 week}
orders:
- {name: SO-1001, product: clear 250, quantity: 60, due: Tue}
- {name: SO-1002, product: pearl 250, quantity: 40, due: Wed}
- {name: SO-1003, product: clear 500, quantity: 50, due: Wed}
- {name: SO-1004, product: pearl 500, quantity: 40, due: Thu}
- {name: SO-1005, product: clear 250, quantity: 30, due: Fri}
- {name: SO-1006, product: pearl 250, quantity: 30, due: Fri}
