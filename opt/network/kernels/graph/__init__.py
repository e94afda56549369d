"""Searches on the disjunctive graph of a shop, whose only rules are units, changeovers and precedences.

They move single operations many times faster than the decoder could follow, and leave sizes and pegs alone.
"""
