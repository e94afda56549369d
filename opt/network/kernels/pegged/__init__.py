"""The general search: simulated annealing over sized operations that are pegged to their suppliers.

A move edits the solution in place and writes a journal. It is judged in up to three steps, against a
Metropolis threshold that is drawn first: the bottleneck's lines alone, the quantities, and a decode from the
first position that the move has changed. That decode stops as soon as the move is seen to be too costly.
"""
