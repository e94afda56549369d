question: How many tanks are needed?
scenarios: [icecream-05]
changes:
- {name: "4 vessels: two fewer on line 2", remove: [V5, V6]}
- {name: "5 vessels: one fewer on line 2", remove: [V6]}
- {name: "5 vessels: one fewer on line 1", remove: [V2]}
- {name: "7 vessels: one more on line 1", add: {like: V1, name: V7}}
- {name: "7 vessels: one more on line 2", add: {like: V3, name: V7}}
- {name: "8 vessels: one more on each", add: [{like: V1, name: V7}, {like: V3, name: V8}]}
seeds: 3
time_limit: 3
