# A synthetic cannery with two filling lines. Its changeovers are lists of steps, in the manner of SMED.
format_version: 1
time_unit: min
quantity_unit: cases
one_run_per_order: true
materials:
- {name: tuna-oil-80-own, attributes: {fish: tuna, sauce: oil, can: round-80, brand: own}}
- {name: tuna-oil-80-store, attributes: {fish: tuna, sauce: oil, can: round-80, brand: store}}
- {name: tuna-oil-160-own, attributes: {fish: tuna, sauce: oil, can: round-160, brand: own}}
- {name: tuna-oil-160-store, attributes: {fish: tuna, sauce: oil, can: round-160, brand: store}}
- {name: tuna-oil-120-own, attributes: {fish: tuna, sauce: oil, can: oval-120, brand: own}}
- {name: tuna-oil-120-store, attributes: {fish: tuna, sauce: oil, can: oval-120, brand: store}}
- {name: tuna-brine-80-own, attributes: {fish: tuna, sauce: brine, can: round-80, brand: own}}
- {name: tuna-brine-80-store, attributes: {fish: tuna, sauce: brine, can: round-80, brand: store}}
- {name: tuna-brine-160-own, attributes: {fish: tuna, sauce: brine, can: round-160, brand: own}}
- {name: tuna-brine-160-store, attributes: {fish: tuna, sauce: brine, can: round-160, brand: store}}
- {name: tuna-tomato-80-own, attributes: {fish: tuna, sauce: tomato, can: round-80, brand: own}}
- {name: tuna-tomato-80-store, attributes: {fish: tuna, sauce: tomato, can: round-80, brand: store}}
- {name: tuna-tomato-160-own, attributes: {fish: tuna, sauce: tomato, can: round-160, brand: own}}
- {name: tuna-tomato-160-store, attributes: {fish: tuna, sauce: tomato, can: round-160, brand: store}}
- {name: sardine-oil-120-own, attributes: {fish: sardine, sauce: oil, can: oval-120, brand: own}}
- {name: sardine-oil-120-store, attributes: {fish: sardine, sauce: oil, can: oval-120, brand: store}}
- {name: sardine-tomato-120-own, attributes: {fish: sardine, sauce: tomato, can: oval-120, brand: own}}
- {name: sardine-tomato-120-store, attributes: {fish: sardine, sauce: tomato, can: oval-120, brand: store}}
- {name: mussel-pickle-120-own, attributes: {fish: mussel, sauce: pickle, can: oval-120, brand: own}}
- {name: mussel-pickle-120-store, attributes: {fish: mussel, sauce: pickle, can: oval-120, brand: store}}
units:
- {name: Line1, stage: filling}
- {name: Line2, stage: filling}
tasks:
- {output: tuna-oil-80-own, units: [filling], rate: 8}
- {output: tuna-oil-80-store, units: [filling], rate: 8}
- {output: tuna-oil-160-own, units: [filling], rate: 6}
- {output: tuna-oil-160-store, units: [filling], rate: 6}
- {output: tuna-oil-120-own, units: [Line2], rate: 5}
- {output: tuna-oil-120-store, units: [Line2], rate: 5}
- {output: tuna-brine-80-own, units: [filling], rate: 8}
- {output: tuna-brine-80-store, units: [filling], rate: 8}
- {output: tuna-brine-160-own, units: [filling], rate: 6}
- {output: tuna-brine-160-store, units: [filling], rate: 6}
- {output: tuna-tomato-80-own, units: [filling], rate: 8}
- {output: tuna-tomato-80-store, units: [filling], rate: 8}
- {output: tuna-tomato-160-own, units: [filling], rate: 6}
- {output: tuna-tomato-160-store, units: [filling], rate: 6}
- {output: sardine-oil-120-own, units: [Line2], rate: 5}
- {output: sardine-oil-120-store, units: [Line2], rate: 5}
- {output: sardine-tomato-120-own, units: [Line2], rate: 5}
- {output: sardine-tomato-120-store, units: [Line2], rate: 5}
- {output: mussel-pickle-120-own, units: [Line2], rate: 5}
- {output: mussel-pickle-120-store, units: [Line2], rate: 5}
crews:
- {name: mechanics, size: 1}
- {name: operators, size: 2}
steps:
- {name: S1, description: Run the line empty and lock it out, duration: 4, crew: operators}
- {name: F1, description: Fetch the format parts, duration: 12, crew: mechanics}
- {name: F2, description: Take off the guides and star wheels, duration: 10, after: [S1], crew: mechanics}
- {name: F3, description: Fit the new guides and star wheels, duration: 14, after: [F1, F2], crew: mechanics}
- {name: F4, description: Change the seamer's chucks and rolls, duration: 22, after: [S1, F1], crew: mechanics}
- {name: F5, description: Load the new cans and lids, duration: 6, after: [S1], crew: operators}
- {name: F6, description: Cut and measure a test seam, duration: 8, after: [F3, F4, F5], crew: operators}
- {name: F7, description: Clean and store the old parts, duration: 15, after: [F2, F4], crew: mechanics, kind: external}
- {name: C1, description: Make up the new sauce, duration: 20, crew: operators, kind: external}
- {name: C2, description: Drain the doser, duration: 5, after: [S1], crew: operators}
- {name: C3, description: Rinse the doser on its own cycle, duration: 15, after: [C2]}
- {name: C4, description: Prime the doser and check the weight, duration: 6, after: [C1, C3], crew: operators}
- {name: W1, description: Wash the belts and the filler, duration: 25, after: [S1], crew: operators, workers: 2}
- {name: W2, description: Swab for allergens, duration: 7, after: [W1], crew: operators}
- {name: L1, description: Fetch the sleeves and the job card, duration: 6, crew: operators}
- {name: L2, description: Load the sleeves and set the coder, duration: 5, after: [S1, L1], crew: operators}
- {name: S2, description: Unlock and start, duration: 3, after: [F6, C4, W2, L2], crew: operators}
changeovers:
- {attribute: can, steps: [S1, F1, F2, F3, F4, F5, F6, F7, S2]}
- {attribute: sauce, steps: [S1, C1, C2, C3, C4, S2]}
- {attribute: fish, steps: [S1, W1, W2, S2]}
- {attribute: brand, steps: [S1, L1, L2, S2]}
