"""Dealing a class's batches out afresh over its tanks. They are alike, so only their number binds."""

from collections import defaultdict

from opt.makepack.arrangement import Hold, Timed
from opt.makepack.shop import Shop


def relinked(
    shop: Shop, tanks: list[list[Hold]], times: Timed, late: bool, spare: int
) -> list[list[Hold]] | None:
    """Each batch goes to the tank that has been empty longest, which leaves the most slack.

    Up to `spare` tanks of each class are left unused if they can be. With `late`, a batch counts as coming
    at the graph's latest time, which needs the fewest tanks. None if the batches do not fit.
    """
    members: dict[int, list[int]] = defaultdict(list)
    for tank, tank_class in enumerate(shop.tank_class):
        members[tank_class].append(tank)
    dealt = [[hold for hold in holds if not shop.is_made(hold.batch)] for holds in tanks]

    def fill(hold: Hold) -> int:
        moment, graph = shop.pump_out(hold.batch), times.graph
        return max(graph.time(moment), graph.latest(moment) if late else 0)

    for tank_class, alike in members.items():
        kind = shop.classes[tank_class]
        holds = sorted((hold for tank in alike for hold in tanks[tank] if shop.is_made(hold.batch)), key=fill)
        state = {
            tank: (times.emptied(tank, dealt[tank][0]) if dealt[tank] else start.free, start.last)
            for tank in alike
            if (start := shop.tank_starts[tank]) and (dealt[tank] or not start.open)
        }
        kept = sorted(state, key=lambda tank: state[tank][0])[: min(spare, len(state) // 2)]
        usual = [tank for tank in state if tank not in kept]
        for hold in holds:
            material, time = shop.batches[hold.batch].kind, fill(hold)
            for tank in (*sorted(usual, key=state.__getitem__), *kept):
                if kind.after_change(state[tank][0], kind.change(state[tank][1], material)) <= time:
                    dealt[tank].append(hold)
                    state[tank] = times.emptied(tank, hold), material
                    break
            else:
                return None
    return dealt
