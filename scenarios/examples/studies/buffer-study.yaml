question: Is the buffer worth it?
scenarios: [pods-36-coupled]
changes:
- {name: buffer of 100, buffer: 100}
- {name: buffer of 400, buffer: 400}
- {name: buffer of 1600, buffer: 1600}
- {name: "buffer of 400, any unit to any line", buffer: 400, layout: agile}
- {name: "no buffer, but packing 10% faster", speed: {pack: 1.1}}
seeds: 3
time_limit: 3
