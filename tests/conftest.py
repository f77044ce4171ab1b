import numpy as np

vars(np).setdefault("bool", np.bool_)  # chaospy uses this name, which NumPy 1.26 lacks
