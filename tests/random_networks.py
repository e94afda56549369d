"""Small recipe networks drawn from a seed, with every rule turning up now and then."""

import random


def random_network(seed, plain=False, hard_rules=False):
    """A `plain` one has only what `milp` and `decompose` honour.

    Without `hard_rules` a schedule always exists.
    """
    return _Drawer(seed, plain, hard_rules).scenario


class _Drawer:
    def __init__(self, seed, plain, hard_rules):
        self.dice, self.plain, self.hard_rules = random.Random(seed), plain, hard_rules
        tables = (
            "materials units stores tasks recipes times changeovers orders deliveries pins lags campaigns"
        )
        self.scenario = {table: [] for table in tables.split()}
        self.scenario |= {"time_unit": "h", "makespan_includes_cleaning": self.chance(0.4)}
        self.state = self.scenario["state"] = {
            "time": self.dice.choice([0, 0, 3]),
            "contents": [],
            "running": [],
        }
        self.units = [f"U{n}" for n in range(self.dice.randint(2, 4))]
        self.scenario["units"] = [{"name": name, "cleaning": int(self.chance(0.1))} for name in self.units]
        self.pooled, self.products = [], []
        self._raw()
        for number in range(self.dice.randint(1, 3)):
            self._intermediate(f"I{number}")
        for number in range(self.dice.randint(1, 3)):
            self._product(f"P{number}")
        self._orders()
        self._changeovers()
        self._time_off()
        self._sharing()
        self._state()

    def chance(self, share):
        return self.dice.random() < share

    def _material(self, name, **cells):
        self.scenario["materials"].append(
            {"name": name, "attributes": {"family": self.dice.choice("ab")}, **cells}
        )

    def _raw(self):
        self._material("raw")
        if self.chance(0.3):
            times = (0, self.dice.randint(2, 12))
            self.scenario["deliveries"] = [
                {"material": "raw", "quantity": q, "time": t} for q, t in zip((12, 900), times, strict=True)
            ]

    def _task(self, name, inputs, outputs, units=None, **cells):
        dice = self.dice
        task = {
            "name": name,
            "min_batch": dice.choice([1, 2, 4]),
            "max_batch": dice.choice([6, 8, 10]),
        } | cells
        task |= {"may_pause": self.chance(0.3), "idle_cleaning": dice.choice([0, 0, 1, 3])}
        for window in ("charge", "discharge"):
            if window not in task and self.chance(0.1 if self.plain else 0.25):
                task[window] = dice.choice([1, "throughout"])
        self.scenario["tasks"].append(task)
        for side, materials in (("in", inputs), ("out", outputs)):
            shares = [{"share": 1}] if len(materials) == 1 else [{"share": 0.75}, {"share": 0.25}]
            if len(materials) > 1 and self.chance(0.5):
                shares = [{"share": 0.5, "max_share": 0.8}, {"share": 0.2, "max_share": 0.5}]
            self.scenario["recipes"] += [
                {"task": name, "side": side, "material": m} | share
                for m, share in zip(materials, shares, strict=True)
            ]
        for unit in units or dice.sample(self.units, dice.randint(1, 2)):
            row = {"task": name, "units": [unit], "duration": dice.randint(2, 4)}
            self.scenario["times"].append(
                row | ({"rate": 4} if self.chance(0.05 if self.plain else 0.2) else {})
            )

    def _inputs(self):
        known = ["raw", *self.pooled]
        first = known[-1] if self.chance(0.6) else self.dice.choice(known)
        return [
            first,
            *self.dice.sample([m for m in known if m != first], len(known) > 1 and self.chance(0.3)),
        ]

    def _intermediate(self, name):
        """A by-product is finished, or goes back into a silo that has room for it."""
        dice, inputs, outputs = self.dice, self._inputs(), [name]
        holds = {"min_hold": dice.randint(1, 3)} if self.chance(0.25) else {}
        holds |= (
            {"max_hold": holds.get("min_hold", 0) + dice.choice([4, 10])}
            if self.hard_rules and self.chance(0.4)
            else {}
        )
        self._material(name, **holds)
        if self.chance(0.3):
            roomy = [row["name"] for row in self.scenario["stores"] if "capacity" not in row]
            outputs.append(dice.choice(roomy) if roomy and self.chance(0.6) else f"{name}-waste")
            self._material(outputs[1]) if outputs[1].endswith("waste") else None
        self._task(f"make-{name}", inputs, outputs)
        store = {"name": name, "kind": dice.choice(["silo", "silo", "buffer"]), "materials": [name]}
        if store["kind"] == "buffer" or self.chance(0.7):
            store["capacity"] = dice.choice([14, 16, 30])
        self.scenario["stores"].append(store)
        if self.chance(0.4):
            self.state["contents"].append({"store": name, "material": name, "quantity": dice.choice([3, 8])})
            store["min_level"] = dice.choice([0, 2]) * (store["kind"] == "silo")
        self.pooled.append(name)
        if self.chance(0.2):
            self._task(f"also-{name}", ["raw"], [name])

    def _product(self, name):
        """Its last step may be fed directly, through a silo without room, or through a tank."""
        way = self.dice.choice(["none", "none", "direct", "silo", *["tank"] * (not self.plain)])
        self._material(name)
        self.products.append(name)
        if way == "none":
            self._task(name, self._inputs(), [name])
            return
        mix, (first, *others) = f"{name}-mix", self.dice.sample(self.units, len(self.units))
        self._material(mix, storable=way != "direct")
        window = self.dice.choice([0, 1]) * (way != "silo")
        self._task(mix, self._inputs(), [mix], [first], discharge=window)
        self._task(name, [mix], [name], others[:2], charge=window)
        if way != "direct":
            self.scenario["stores"].append(
                {"name": mix, "kind": way, "materials": [mix], "capacity": 10 * (way == "tank")}
            )

    def _orders(self):
        dice, used = self.dice, {row["material"] for row in self.scenario["recipes"] if row["side"] == "in"}
        for _ in range(dice.randint(1, 3)):
            product = (
                dice.choice([m for m in self.pooled if m in used] or self.products)
                if self.chance(0.08)
                else dice.choice(self.products)
            )
            order = {"product": product, "quantity": dice.choice([3, 6, 7.5, 12])}
            order |= {"release": dice.randint(0, 15)} if self.chance(0.15) else {}
            order |= {"due": dice.randint(5, 30), "weight": dice.randint(1, 3)} if self.chance(0.3) else {}
            order |= {"deadline": dice.randint(25, 60)} if self.hard_rules and self.chance(0.3) else {}
            self.scenario["orders"].append(order)
        for material in (name for name in self.pooled if name not in used):
            self.scenario["materials"] = [
                {"name": material} if row["name"] == material else row for row in self.scenario["materials"]
            ]
            self.scenario["stores"] = [row for row in self.scenario["stores"] if row["name"] != material]
            self.state["contents"] = [row for row in self.state["contents"] if row["store"] != material]
        if self.chance(0.15):
            row = dice.choice([row for row in self.scenario["times"] if row["task"] in self.products])
            pin = {"product": row["task"], "unit": row["units"][0]}
            self.scenario["pins"].append(pin | ({"start": dice.randint(20, 40)} if self.hard_rules else {}))

    def _changeovers(self):
        if self.chance(0.5):
            self.scenario["changeovers"].append(
                {"name": "wash", "attribute": "family", "duration": self.dice.randint(1, 3)}
            )
            if self.hard_rules and not self.plain and self.chance(0.3):
                self.scenario["changeover_limits"] = [{"changeover": "wash", "most": self.dice.randint(2, 5)}]

    def _time_off(self):
        dice = self.dice
        if self.chance(0.3):
            kind = dice.choice(["break", "cleanup"])
            self.scenario["calendars"] = [
                {"calendar": "day", "kind": kind, "start": 16, "end": 20, "every": 20}
            ]
            for unit in dice.sample(self.scenario["units"], dice.randint(1, len(self.units))):
                unit["calendar"] = "day"
        if self.chance(0.2):
            start = dice.randint(8, 15)
            self.scenario["maintenance"] = [
                {"unit": dice.choice(self.units), "start": start, "end": start + 3}
            ]

    def _sharing(self):
        dice, scenario = self.dice, self.scenario
        if self.chance(0.35):
            scenario["crews"] = [{"name": "crew", "size": 2}]
            for task in (task for task in scenario["tasks"] if self.chance(0.6)):
                task |= {"crew": "crew", "workers": 1 if task["name"].startswith("P") else dice.randint(1, 2)}
            for rule in scenario["changeovers"] if not self.plain and self.chance(0.6) else ():
                rule["crew"] = "crew"
            if self.chance(0.5):
                scenario["shifts"] = [
                    {"crew": "crew", "size": dice.choice([0, 1, 3]), "start": 14, "end": 20, "every": 20}
                ]
        if self.hard_rules and self.chance(0.3):
            scenario["campaigns"].append(
                {"name": "run", "products": self.products[:1], "per_unit": self.chance(0.5)}
            )
        if self.chance(0.2):
            self._material("sample")
            self._task("test", ["raw"], ["sample"])
            lag = {"first": "test", "then": dice.choice(self.products), "min_lag": dice.randint(0, 3)}
            scenario["lags"].append(lag | ({"max_lag": 8} if self.hard_rules else {}))

    def _state(self):
        dice, now = self.dice, self.state["time"]
        rows = [
            row
            for row in self.scenario["times"]
            if row["task"] in self.products or row["task"].startswith("make")
        ]
        row = dice.choice(rows)
        product = row["task"].removeprefix("make-")
        if self.chance(0.3):
            self.state["last_products"] = [{"unit": row["units"][0], "product": product}]
        is_fed = any(store["name"] == f"{product}-mix" for store in self.scenario["stores"])
        if self.chance(0.25) and not is_fed:
            work = {
                "name": "now",
                "product": product,
                "unit": row["units"][0],
                "start": now - 2,
                "end": now + 2,
            }
            self.state["running"].append(work | {"quantity": 5})
