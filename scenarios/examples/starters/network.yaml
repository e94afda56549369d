description: A synthetic resin plant to change into your own
time_unit: h
quantity_unit: t
objective: tardiness, makespan
materials: [feed, catalyst, {name: crude, min_hold: 1}, light, {name: heavy, storable: false}, resin, solvent]
units:
- {name: Reactor, stage: reaction, count: 2}
- {name: Still, stage: separation}
- {name: Dryer, stage: finishing}
stores:
- {name: Crude silo, kind: silo, materials: crude, capacity: 25}
- {name: Catalyst silo, kind: silo, materials: catalyst, capacity: 6, min_level: 1}
- {name: Light silo, kind: silo, materials: light, capacity: 20}
tasks:
- {name: react, output: crude, units: Reactor, duration: 4, min_batch: 4, max_batch: 10, crew: operators}
- {name: distil, input: crude, units: Still, duration: 3, min_batch: 5, max_batch: 20, idle_cleaning: 2}
- {name: dry, input: heavy, output: resin, units: Dryer, duration: 2, max_batch: 12, crew: operators}
- {name: blend, input: light, output: solvent, units: Reactor, duration: 1, max_batch: 10}
recipes:
- {task: react, side: in, material: feed, share: 0.9}
- {task: react, side: in, material: catalyst, share: 0.1}
- {task: distil, side: out, material: light, share: 0.3, max_share: 0.6}
- {task: distil, side: out, material: heavy, share: 0.3, max_share: 0.6}
- {task: distil, side: out, material: catalyst, share: 0.1}
crews:
- {name: operators, size: 2}
shifts:
- {crew: operators, size: 1, start: "22:00", end: "06:00", every: 1 d}
deliveries:
- {material: feed, quantity: 40}
- {material: feed, quantity: 80, time: "Mon 16:00"}
orders:
- {name: SO-3001, product: resin, quantity: 30, due: Tue}
- {name: SO-3002, product: solvent, quantity: 25, due: Tue}
- {name: SO-3003, product: resin, quantity: 20, due: Wed}
state:
  contents:
  - {store: Catalyst silo, material: catalyst, quantity: 5}
