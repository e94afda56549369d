"""Small make-and-pack plants drawn from a seed, with every rule turning up now and then."""

import random


def random_plant(seed, size=4, hard_rules=False):
    """Without `hard_rules` (shelf life, deadlines, timed pins, sequences) a schedule always exists."""
    return _Drawer(seed, size, hard_rules).scenario


class _Drawer:
    def __init__(self, seed, size, hard_rules):
        self.dice = dice = random.Random(seed)
        self.hard_rules = hard_rules
        self.premixers = [f"PM{n}" for n in range(dice.randint(0, 2))]
        self.mixers = [f"M{n}" for n in range(dice.randint(1, 3))]
        self.lines = [f"L{n}" for n in range(dice.randint(1, 3))]
        self.tanks = [f"T{n}" for n in range(dice.randint(1, 5))]
        self.scenario = {
            "time_unit": "min",
            "makespan_includes_cleaning": self.chance(0.2),
            **{table: [] for table in ("materials", "tasks", "times", "changeovers", "orders", "pins")},
        }
        self.packs = {}
        self._equipment()
        for number in range(dice.randint(1, 3)):
            self._family(number)
        self._changeovers()
        self._orders(size)
        self._calendars()
        self._state()

    def chance(self, share):
        return self.dice.random() < share

    def some(self, names):
        return self.dice.sample(names, self.dice.randint(1, len(names)))

    def _equipment(self):
        """The first tank is large and connected to everything, so every product has a route."""
        dice = self.dice
        units = [{"name": name, "feeds": sorted({"M0", *self.some(self.mixers)})} for name in self.premixers]
        units += [{"name": name, "feeds": sorted({"T0", *self.some(self.tanks)})} for name in self.mixers]
        units += [{"name": name} for name in self.lines]
        for unit in units:
            unit["cleaning"] = dice.choice([0, 0, 0, 7])
        stores = [
            {"name": name, "capacity": 12, "cleaning": dice.choice([0, 0, 10]), "stage": "tank"}
            for name in self.tanks
        ]
        for store in stores[1:]:
            store["capacity"] = dice.choice([4, 6, 12])
            store["feeds"] = self.some(self.lines) if self.chance(0.4) else []
        self.scenario |= {"units": units, "stores": stores}

    def _task(self, output, units, shortest, **cells):
        task = {"output": output, "may_pause": self.chance(0.4), **cells}
        self.scenario["tasks"].append(task)
        for unit in units:
            row = {"task": output, "units": [unit], "duration": self.dice.randint(shortest, shortest + 30)}
            self.scenario["times"].append(row | ({"rate": 0.7} if self.chance(0.2) else {}))

    def _family(self, number):
        dice, materials = self.dice, self.scenario["materials"]
        mix, family = f"mix{number}", {"family": dice.choice("ab")}
        materials.append({"name": mix, "attributes": family, "min_hold": dice.choice([0, 0, 15, 60])})
        if self.hard_rules and self.chance(0.5):
            materials[-1]["max_hold"] = materials[-1]["min_hold"] + dice.choice([70, 120, 300])
        flexible = self.chance(0.25)
        cells = {"min_batch": 4, "max_batch": 12} if flexible else {"batch": 12}
        mixers = self.some(self.mixers)
        if self.premixers and self.chance(0.6):
            transfer, mixers = dice.choice([0, 5]), sorted({"M0", *mixers})
            materials.append({"name": f"pre{number}", "attributes": family, "storable": False})
            self._task(f"pre{number}", self.some(self.premixers), 10, discharge=transfer, **cells)
            cells |= {"input": f"pre{number}", "charge": transfer}
        self._task(mix, mixers, 15, discharge=dice.choice([0, 8, "throughout"]), **cells)
        for product in (f"P{number}{letter}" for letter in "xy"[: dice.randint(1, 2)]):
            materials.append({"name": product, "attributes": family | {"package": dice.choice("klm")}})
            batch = (
                {"min_batch": 1, "max_batch": 6} if self.chance(0.2) else {"batch": dice.choice([4, 6, 12])}
            )
            self.packs[product] = mix, self.some(self.lines), batch.get("batch", 6)
            charge = dice.choice(["throughout", "throughout", 0, 5])
            self._task(product, self.packs[product][1], 10, input=mix, charge=charge, **batch)

    def _changeovers(self):
        dice = self.dice
        rules = [
            {"name": "washout", "attribute": "family", "duration": dice.randint(5, 30)},
            {"name": "package", "attribute": "package", "units": self.lines, "duration": dice.randint(5, 30)},
            {"units": ["tank"], "duration": dice.randint(5, 20)},
        ]
        if self.chance(0.3):
            rules.append({"combines": ["washout", "package"], "duration": 40})
        self.scenario["changeovers"] = rules if len(rules) == 4 else [r for r in rules if self.chance(0.7)]

    def _orders(self, size):
        dice = self.dice
        for _ in range(dice.randint(1, size)):
            order = {"product": dice.choice(list(self.packs)), "quantity": dice.choice([3, 6, 7.5, 12, 20])}
            order |= {"release": dice.randint(0, 200)} if self.chance(0.25) else {}
            order |= {"due": dice.randint(50, 400), "weight": dice.randint(1, 3)} if self.chance(0.5) else {}
            order |= {"deadline": dice.randint(300, 900)} if self.hard_rules and self.chance(0.3) else {}
            self.scenario["orders"].append(order)
        if self.chance(0.3):
            product = dice.choice(list(self.packs))
            pin = {"product": product, "unit": dice.choice(self.packs[product][1])}
            self.scenario["pins"].append(pin | ({"start": dice.randint(250, 500)} if self.hard_rules else {}))

        if self.chance(0.15):
            line = dice.choice(self.lines)
            products = [product for product, (_, lines, _) in self.packs.items() if line in lines]
            dice.shuffle(products)
            self.scenario["sequences"] = [{"unit": line, "products": products}] if self.hard_rules else []

    def _calendars(self):
        dice, resources = self.dice, self.scenario["units"] + self.scenario["stores"]
        if self.chance(0.5):
            start = dice.randint(100, 200)
            kind = dice.choice(["break", "cleanup"])
            row = {"calendar": "week", "kind": kind, "start": start, "end": start + 40, "every": start + 60}
            self.scenario["calendars"] = [row]
            for resource in self.some(resources):
                resource["calendar"] = "week"
        starts = [dice.randint(100, 300) for _ in range(dice.choice([0, 0, 1, 3]))]
        # The last tank may hold stock, which could not get out of the way.
        names = [row["name"] for row in resources if row["name"] != self.tanks[-1]]
        self.scenario["maintenance"] = [
            {"unit": dice.choice(names), "start": t, "end": t + 50} for t in starts
        ]

    def _state(self):
        dice, now = self.dice, self.dice.choice([0, 0, 30])
        state = self.scenario["state"] = {"time": now, "running": [], "contents": []}
        product = dice.choice(list(self.packs))
        mix, lines, size = self.packs[product]
        state["last_products"] = [{"unit": line, "product": product} for line in lines if self.chance(0.3)]
        tank = self.scenario["stores"][-1]
        if not self.chance(0.5):
            return
        tank |= {"capacity": 12, "feeds": []}
        work = {"name": "now", "start": now - 5, "end": now + 20}
        mixer = next(row["units"][0] for row in self.scenario["times"] if row["task"] == mix)
        unit = next(row for row in self.scenario["units"] if row["name"] == mixer)
        unit["feeds"] = sorted({*unit["feeds"], tank["name"]})
        task = next(row for row in self.scenario["tasks"] if row["output"] == mix)
        case = dice.choice(["stock", "packing", "both", "mixing", "premixing"])
        if case in ("stock", "both") and size < 12:
            state["contents"].append({"store": tank["name"], "material": mix, "quantity": size})
        if case in ("packing", "both"):
            packing = {"product": product, "unit": lines[0], "quantity": size, "tanks": [tank["name"]]}
            state["running"].append(work | packing)
        if case == "mixing":
            tanks = [tank["name"]] if task["discharge"] == "throughout" or self.chance(0.5) else []
            state["running"].append(work | {"product": mix, "unit": mixer, "quantity": 12, "tanks": tanks})
        if case == "premixing" and "input" in task:
            premixer = next(row["units"][0] for row in self.scenario["times"] if row["task"] == task["input"])
            premixing = {"product": task["input"], "unit": premixer, "quantity": 12, "end": now + 8}
            state["running"].append(work | premixing)
