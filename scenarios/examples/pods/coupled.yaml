# Each formulation unit feeds its own line directly.
units:
- {name: FORM1, stage: form, feeds: [PACK1]}
- {name: FORM2, stage: form, feeds: [PACK2]}
- {name: FORM3, stage: form, feeds: [PACK3]}
- {name: PACK1, stage: pack}
- {name: PACK2, stage: pack}
- {name: PACK3, stage: pack}
