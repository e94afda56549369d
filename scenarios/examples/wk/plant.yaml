# The multipurpose plant of Westenberger and Kallrath (1995), as given by Neumann, Schwindt and Trautmann (2002).
# A silo without room stands for a material that is used the moment it is made.
format_version: 1
time_unit: h
makespan_includes_cleaning: true
materials: [P1, P2, P3, P4, P5, P6, P7, P8, P9, P10, P11, P12, P13, P14, P15, P16, P17, P18, P19]
units:
- {name: R1}
- {name: R2}
- {name: R3}
- {name: R4}
- {name: R5}
- {name: R6}
- {name: R7}
- {name: R8}
- {name: R9}
stores:
- {name: P2, kind: silo, materials: [P2], capacity: 30}
- {name: P3, kind: silo, materials: [P3], capacity: 30}
- {name: P4, kind: silo, materials: [P4], capacity: 15}
- {name: P5, kind: silo, materials: [P5], capacity: 30}
- {name: P6, kind: silo, materials: [P6], capacity: 0}
- {name: P7, kind: silo, materials: [P7], capacity: 10}
- {name: P8, kind: silo, materials: [P8], capacity: 10}
- {name: P9, kind: silo, materials: [P9], capacity: 10}
- {name: P10, kind: silo, materials: [P10], capacity: 0}
- {name: P11, kind: silo, materials: [P11], capacity: 0}
- {name: P12, kind: silo, materials: [P12], capacity: 10}
- {name: P13, kind: silo, materials: [P13], capacity: 0}
- {name: P14, kind: silo, materials: [P14], capacity: 10}
tasks:
- {name: T1, input: P1, output: P2, min_batch: 3, max_batch: 10}
- {name: T2, input: P2, min_batch: 5, max_batch: 20}
- {name: T3, input: P4, min_batch: 4, max_batch: 10}
- {name: T4, input: P3, output: P6, min_batch: 4, max_batch: 10}
- {name: T5, input: P3, output: P7, min_batch: 4, max_batch: 10}
- {name: T6, input: P5, output: P8, min_batch: 4, max_batch: 10}
- {name: T7, input: P5, output: P9, min_batch: 4, max_batch: 10}
- {name: T8, input: P3, output: P10, min_batch: 4, max_batch: 10}
- {name: T9, input: P5, output: P11, min_batch: 4, max_batch: 10}
- {name: T10, input: P7, output: P12, min_batch: 3, max_batch: 7}
- {name: T11, input: P8, output: P13, min_batch: 3, max_batch: 7}
- {name: T12, input: P9, output: P14, min_batch: 3, max_batch: 7}
- {name: T13, input: P10, output: P15, min_batch: 4, max_batch: 12}
- {name: T14, input: P11, output: P16, min_batch: 4, max_batch: 12}
- {name: T15, output: P17, min_batch: 4, max_batch: 12}
- {name: T16, input: P13, output: P18, min_batch: 4, max_batch: 12}
- {name: T17, input: P14, output: P19, min_batch: 4, max_batch: 12}
recipes:
- {task: T2, side: out, material: P3, share: 0.2, max_share: 0.7}
- {task: T2, side: out, material: P4, share: 0.3, max_share: 0.8}
- {task: T3, side: out, material: P2, share: 0.31}
- {task: T3, side: out, material: P5, share: 0.69}
- {task: T15, side: in, material: P6, share: 0.5}
- {task: T15, side: in, material: P12, share: 0.5}
times:
- {task: T1, units: [R1], duration: 2}
- {task: T2, units: [R2], duration: 4}
- {task: T3, units: [R3], duration: 2}
- {task: T4, units: [R4], duration: 4}
- {task: T5, units: [R4], duration: 4}
- {task: T6, units: [R4], duration: 4}
- {task: T7, units: [R4], duration: 4}
- {task: T8, units: [R5], duration: 6}
- {task: T9, units: [R5], duration: 6}
- {task: T10, units: [R6], duration: 4}
- {task: T10, units: [R7], duration: 5}
- {task: T11, units: [R6], duration: 5}
- {task: T11, units: [R7], duration: 6}
- {task: T12, units: [R6], duration: 6}
- {task: T12, units: [R7], duration: 6}
- {task: T13, units: [R8], duration: 4}
- {task: T13, units: [R9], duration: 6}
- {task: T14, units: [R8], duration: 4}
- {task: T14, units: [R9], duration: 6}
- {task: T15, units: [R8], duration: 4}
- {task: T16, units: [R8], duration: 6}
- {task: T16, units: [R9], duration: 6}
- {task: T17, units: [R8], duration: 6}
- {task: T17, units: [R9], duration: 6}
state:
  contents:
  - {store: P2, material: P2, quantity: 10}
  - {store: P3, material: P3, quantity: 10}
  - {store: P5, material: P5, quantity: 10}
