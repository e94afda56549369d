"""CP-SAT models of the three kinds of plant, to measure the product against.

They hold the rules of the examples.
"""
