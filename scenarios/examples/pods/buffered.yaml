# Each formulation unit feeds its own line, through one buffer that all share.
units:
- {name: FORM1, stage: form, feeds: [BUFFER, PACK1]}
- {name: FORM2, stage: form, feeds: [BUFFER, PACK2]}
- {name: FORM3, stage: form, feeds: [BUFFER, PACK3]}
- {name: PACK1, stage: pack}
- {name: PACK2, stage: pack}
- {name: PACK3, stage: pack}
stores:
- {name: BUFFER, kind: buffer, capacity: 400}
