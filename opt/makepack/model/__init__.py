"""The continuous-time general-precedence MILP of Baumann and Trautmann (2014), with every rule of the plant.

Numbers in brackets are the paper's equations. One formulation serves the exact model, in which nothing is
placed yet, and the sub-models, which insert a few batches among those that are.
"""
