"""The decoder turns a list of sized operations into their earliest times, under every rule of the plant.

Operations are appended one at a time. Each gets arcs from those before it (its unit, its materials, its
tanks) and starts as early as they, its calendar and its crews allow. A shelf life or a full silo gives an arc
that leads back, and pushes earlier operations later. Everything that an append changes goes on a trail, so
the decoder can rewind to any position, and a search decodes only from the first one that a move has changed.
"""
