format_version: 1
name: my make-and-pack plant
description: A synthetic shampoo plant to change into your own
time_unit: min
quantity_unit: t
start_date: 2026-12-28 06:00
time_zone: Europe/Berlin
objective: tardiness, makespan
materials:
- {name: clear base, attributes: {family: clear}, min_hold: 60, max_hold: 4320}
- {name: pearl base, attributes: {family: pearl}, min_hold: 120, max_hold: 4320}
- {name: clear 250, attributes: {bottle: small, family: clear}}
- {name: clear 500, attributes: {bottle: large, family: clear}}
- {name: pearl 250, attributes: {bottle: small, family: pearl}}
- {name: pearl 500, attributes: {bottle: large, family: pearl}}
units:
- {name: Mixer, stage: mixing}
- {name: Line 1, stage: packing, calendar: two shifts}
- {name: Line 2, stage: packing, calendar: two shifts}
stores:
- {name: Tank 1, cleaning: 20, capacity: 10}
- {name: Tank 2, cleaning: 20, capacity: 10}
- {name: Tank 3, cleaning: 20, capacity: 10}
- {name: Tank 4, feeds: [Line 2], cleaning: 20, capacity: 5}
tasks:
- {name: clear base, output: clear base, units: [Mixer], duration: 90, batch: 10, discharge: 20}
- {name: pearl base, output: pearl base, units: [Mixer], duration: 120, batch: 10, discharge: 20}
- {name: clear 250, input: clear base, output: clear 250, units: [packing], rate: 0.05, batch: 5, charge: throughout, may_pause: true}
- {name: clear 500, input: clear base, output: clear 500, units: [Line 2], rate: 0.08, batch: 5, charge: throughout, may_pause: true}
- {name: pearl 250, input: pearl base, output: pearl 250, units: [packing], rate: 0.05, batch: 5, charge: throughout, may_pause: true}
- {name: pearl 500, input: pearl base, output: pearl 500, units: [Line 2], rate: 0.07, batch: 5, charge: throughout, may_pause: true}
changeovers:
- {name: wash-out, attribute: family, from: [pearl], to: [clear], duration: 45}
- {name: wash-out, attribute: family, from: [clear], to: [pearl], duration: 15}
- {name: bottle, units: [packing], attribute: bottle, duration: 60}
calendars:
- {calendar: two shifts, start: '2026-12-21 22:00', end: '2026-12-22 06:00', every: 1440}
- {calendar: two shifts, start: '2026-12-25 22:00', end: '2026-12-28 06:00', every: 10080}
orders:
- {name: SO-1001, product: clear 250, quantity: 60, due: '2026-12-29'}
- {name: SO-1002, product: pearl 250, quantity: 40, due: '2026-12-30'}
- {name: SO-1003, product: clear 500, quantity: 50, due: '2026-12-30'}
- {name: SO-1004, product: pearl 500, quantity: 40, due: '2026-12-31'}
- {name: SO-1005, product: clear 250, quantity: 30, due: '2027-01-01'}
- {name: SO-1006, product: pearl 250, quantity: 30, due: '2027-01-01'}
failures:
- {units: [Line 1], mtbf: 600, mttr: 60}
