"""The Python side of the balanced search, for networks with recycles, by-products or variable shares."""
