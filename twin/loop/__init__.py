"""The closed loop: a plan meets events in the simulator, and is mended or made anew by the optimiser."""
