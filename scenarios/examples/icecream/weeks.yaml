# The clock counts working hours. Each week of 120 ends with a clean-up (Wari and Zhu, 2016).
units:
- {name: PAST, stage: pasteuriser, feeds: [vessel], calendar: week}
- {name: LINE1, stage: pack, calendar: week}
- {name: LINE2, stage: pack, calendar: week}
calendars:
- {calendar: week, kind: cleanup, start: 118, end: 120, every: 120}
