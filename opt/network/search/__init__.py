"""The Python side of the general search: first solutions, chains, and the course of a solve."""
