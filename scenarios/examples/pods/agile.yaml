# Any formulation unit feeds any line, through one buffer that all share.
units:
- {name: FORM1, stage: form, feeds: [BUFFER]}
- {name: FORM2, stage: form, feeds: [BUFFER]}
- {name: FORM3, stage: form, feeds: [BUFFER]}
- {name: PACK1, stage: pack}
- {name: PACK2, stage: pack}
- {name: PACK3, stage: pack}
stores:
- {name: BUFFER, kind: buffer, capacity: 400}
