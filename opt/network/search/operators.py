"""How often each kind of move is tried: by what it can do here, and by its gain for the work done."""

from collections.abc import Mapping

import numpy as np

from opt.kernels.tables import Table
from opt.network.encoding import Encoding
from opt.network.kernels.pegged.search import MOVES
from opt.network.kernels.pegged.tables import BY_JOB, BY_OPERATION, BY_UNIT

_SEQUENCING: dict[int, dict[str, float]] = {
    BY_UNIT: {
        "relocate": 30,
        "exchange": 15,
        "ruin": 6,
        "relocate and repeg": 15,
        "exchange and repeg": 6,
        "ruin and repeg": 4,
        "lags": 6,
        "insert job": 2,
    },
    BY_JOB: {
        "relocate": 30,
        "exchange": 12,
        "relocate and repeg": 10,
        "exchange and repeg": 4,
        "insert job": 2,
    },
    BY_OPERATION: {
        "critical block": 20,
        "critical reinsertion": 10,
        "reinsertion": 8,
        "shift": 10,
        "sort": 0.1,
        "justify": 20,
        "insert job": 4,
    },
}
_LINES_ALONE = {"relocate": 6, "exchange": 3, "ruin": 1}
_MEMORY = 0.9
"""The share of a move's record that is kept from one call of the kernel to the next."""
_WIDEST = 5.0
"""A move's share stays within this factor of its usual one."""


class MoveSelection:
    """Sets the reaches in a chain's tallies, and keeps their totals."""

    def __init__(self, encoding: Encoding, tallies: Table) -> None:
        self.tallies, self.totals = tallies, tallies.copy()
        self._recent, self._mode = np.zeros((2, len(MOVES))), (-1, False)
        problem = encoding.problem
        rules, variants, stocks = problem.rules[0], problem.variants, problem.stocks
        is_used = (variants["is_makeable"] > 0) & (variants["is_under_way"] == 0)
        is_flexible = is_used & (variants["high"] > variants["low"])
        has_lots = bool((is_flexible & (variants["ships"] >= 0)).any()) and not rules["one_run"]
        is_shared = any(map(encoding.routes.may_be_shared, encoding.stocks))
        has_units = (variants["stop_mode"] - variants["first_mode"] > 1).any()
        self._useless = {name for name in MOVES if "repeg" in name and not is_shared}
        self._useless |= set() if (variants["claim"] >= 0).any() else {"justify"}
        self._others = {
            "repeg": 6 * is_shared,
            "swap pegs": 4 * is_shared,
            "split": 2 * has_lots,
            "pour": 3 * has_lots,
            "trim": 1 * (has_lots or is_shared),
            "swap orders": 1
            * (rules["has_dates"] and (stocks["stop_order"] - stocks["first_order"] > 1).any()),
            "manner": 3 * (has_units or rules["has_idle"] or variants["has_ways"].any()),
            "route": 1 * (stocks["stop_maker"] - stocks["first_maker"] > 1).any(),
        }

    def choose_for(self, layout: int, lines_only: bool, only: Mapping[str, float] | None) -> None:
        """Take in the last call's tallies, and set the shares for the next."""
        tallies, usual = self.tallies, _LINES_ALONE if lines_only else _SEQUENCING[layout] | self._others
        usual = dict(only or usual)
        shares = np.array([usual.get(name, 0) * (name not in self._useless) for name in MOVES], float)
        self._recent = (_MEMORY * self._recent + [tallies["gain"], tallies["work"]]) * (
            self._mode == (layout, lines_only)
        )
        self._mode, (gains, works) = (layout, lines_only), self._recent
        if gains.any():
            mean, prior = gains.sum() / works.sum(), 0.02 * works.sum()
            shares *= np.clip((gains + mean * prior) / (works + prior) / mean, 1 / _WIDEST, _WIDEST)
        self.take_tallies()
        tallies["reach"] = np.cumsum(shares) / shares.sum() + 1e-12

    def take_tallies(self) -> None:
        for name in ("tried", "decoded", "accepted", "gain", "work"):
            self.totals[name] += self.tallies[name]
            self.tallies[name] = 0
