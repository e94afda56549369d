"""The SimPy plant: checks a schedule against every rule, or executes it."""
