description: A synthetic plant for detergent pods to change into your own
time_unit: min
quantity_unit: cases
objective: tardiness, makespan
one_run_per_order: true
materials:
- {name: fresh bulk, attributes: {formula: fresh}}
- {name: colour bulk, attributes: {formula: colour}}
- {name: fresh tub, attributes: {package: tub}}
- {name: fresh bag, attributes: {package: bag}}
- {name: colour tub, attributes: {package: tub}}
- {name: colour bag, attributes: {package: bag}}
units:
- {name: Form 1, stage: formulation, feeds: [Buffer, Pack 1]}
- {name: Form 2, stage: formulation, feeds: [Buffer, Pack 2]}
- {name: Pack 1, stage: packing}
- {name: Pack 2, stage: packing}
stores:
- {name: Buffer, kind: buffer, capacity: 300}
tasks:
- {output: fresh bulk, units: formulation, rate: 3, discharge: throughout}
- {output: colour bulk, units: formulation, rate: 2, discharge: throughout}
- {input: fresh bulk, output: fresh tub, units: packing, rate: 2, charge: throughout}
- {input: fresh bulk, output: fresh bag, units: packing, rate: 2.5, charge: throughout}
- {input: colour bulk, output: colour tub, units: Pack 1, rate: 2.5, charge: throughout}
- {input: colour bulk, output: colour bag, units: packing, rate: 3, charge: throughout}
changeovers:
- {attribute: formula, units: formulation, duration: 35}
- {attribute: package, units: packing, duration: 50}
maintenance:
- {unit: Pack 2, start: "Tue 08:00", end: "Tue 12:00"}
orders:
- {name: SO-2001, product: fresh tub, quantity: 1200, due: Mon}
- {name: SO-2002, product: colour bag, quantity: 1500, due: Tue}
- {name: SO-2003, product: fresh bag, quantity: 1800, due: Tue}
- {name: SO-2004, product: colour tub, quantity: 900, due: Wed}
- {name: SO-2005, product: fresh tub, quantity: 1600, due: Wed}
- {name: SO-2006, product: colour bag, quantity: 1100, due: Thu}
- {name: SO-2007, product: fresh bag, quantity: 1400, release: Tue, due: Thu}
