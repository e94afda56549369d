# The cleaning times and the stock of the case study itself.
# A unit is cleaned before a task with a higher number, and whenever it falls idle.
times:
- {task: T1, units: [R1], duration: 2, idle_cleaning: 1}
- {task: T2, units: [R2], duration: 4, idle_cleaning: 2}
- {task: T3, units: [R3], duration: 2, idle_cleaning: 1}
- {task: T4, units: [R4], duration: 4, idle_cleaning: 2}
- {task: T5, units: [R4], duration: 4, idle_cleaning: 2}
- {task: T6, units: [R4], duration: 4, idle_cleaning: 2}
- {task: T7, units: [R4], duration: 4, idle_cleaning: 2}
- {task: T8, units: [R5], duration: 6, idle_cleaning: 3}
- {task: T9, units: [R5], duration: 6, idle_cleaning: 3}
- {task: T10, units: [R6], duration: 4, idle_cleaning: 2}
- {task: T10, units: [R7], duration: 5, idle_cleaning: 2.5}
- {task: T11, units: [R6], duration: 5, idle_cleaning: 2.5}
- {task: T11, units: [R7], duration: 6, idle_cleaning: 3}
- {task: T12, units: [R6], duration: 6, idle_cleaning: 3}
- {task: T12, units: [R7], duration: 6, idle_cleaning: 3}
- {task: T13, units: [R8], duration: 4, idle_cleaning: 2}
- {task: T13, units: [R9], duration: 6, idle_cleaning: 3}
- {task: T14, units: [R8], duration: 4, idle_cleaning: 2}
- {task: T14, units: [R9], duration: 6, idle_cleaning: 3}
- {task: T15, units: [R8], duration: 4, idle_cleaning: 2}
- {task: T16, units: [R8], duration: 6, idle_cleaning: 3}
- {task: T16, units: [R9], duration: 6, idle_cleaning: 3}
- {task: T17, units: [R8], duration: 6, idle_cleaning: 3}
- {task: T17, units: [R9], duration: 6, idle_cleaning: 3}
changeovers:
- {units: [R4], from: P6, to: [P7, P8, P9], duration: 2}
- {units: [R4], from: P7, to: [P8, P9], duration: 2}
- {units: [R4], from: P8, to: [P9], duration: 2}
- {units: [R5], from: P10, to: [P11], duration: 3}
- {units: [R6], from: P12, to: [P13, P14], duration: 2}
- {units: [R6], from: P13, to: [P14], duration: 2.5}
- {units: [R7], from: P12, to: [P13, P14], duration: 2.5}
- {units: [R7], from: P13, to: [P14], duration: 3}
- {units: [R8], from: P15, to: [P16, P17, P18, P19], duration: 2}
- {units: [R8], from: P16, to: [P17, P18, P19], duration: 2}
- {units: [R8], from: P17, to: [P18, P19], duration: 2}
- {units: [R8], from: P18, to: [P19], duration: 3}
- {units: [R9], from: P15, to: [P16, P18, P19], duration: 3}
- {units: [R9], from: P16, to: [P18, P19], duration: 3}
- {units: [R9], from: P18, to: [P19], duration: 3}
state:
  contents:
  - {store: P2, material: P2, quantity: 20}
  - {store: P3, material: P3, quantity: 20}
  - {store: P5, material: P5, quantity: 20}
