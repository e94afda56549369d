"""The search for networks with recycles, by-products or variable shares.

No batch there belongs to one order, so sizes are not stored: after every move they follow from a material
balance over the whole list, from its last batch to its first.
"""
