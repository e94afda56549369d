# Four aged batches are left from last week. Their 72 h start at time 0.
state:
  contents:
  - {store: V1, material: mix-D, quantity: 8000, expires: 72}
  - {store: V3, material: mix-G, quantity: 4000, expires: 72}
  - {store: V4, material: mix-G, quantity: 4000, expires: 72}
  - {store: V5, material: mix-G, quantity: 4000, expires: 72}
