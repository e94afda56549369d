import os
T = eval("dict(" + os.environ.get("P", "") + ")")
def P(name, default):
    return T.get(name, default)
