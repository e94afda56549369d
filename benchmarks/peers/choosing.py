"""Which model a plant gets."""

from benchmarks.peers.lines import Lines
from benchmarks.peers.makepack import MakeAndPack
from benchmarks.peers.network import Network
from benchmarks.peers.solving import Peer, Solver
from scenarios.plant import Plant


def peer_for(plant: Plant, horizon: float, solver: Solver) -> Peer:
    """A grid needs a horizon, in the scenario's unit."""
    if plant.silos:
        return Network(plant, round(horizon * plant.scenario.seconds_per_unit))
    return MakeAndPack(plant, solver) if plant.tanks else Lines(plant)
