"""A scenario as the optimiser's sequence methods see it."""

import twin
from opt.makepack.batching import make_batching
from opt.makepack.encoding import Encoding
from opt.makepack.recipes import Recipes
from opt.makepack.shop import Shop
from scenarios.objective import Objective
from scenarios.plant import Plant


def shop_for(source, objective=None):
    scenario = twin.load(source)
    recipes, goal = Recipes(Plant(scenario)), Objective.parse(objective or scenario.objective)
    return Shop(Encoding(recipes, make_batching(recipes), goal), goal)
