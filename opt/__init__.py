"""The optimiser: builds schedules, and leaves it to the simulator to say whether they run."""
