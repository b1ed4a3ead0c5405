"""The maths of mixtures whose pure spectra are known: fitting, standard addition and design.

SciPy's parts are reached as `scipy.optimize` and so on, which loads each at its first use. A
station without a composition method then starts no slower for them.
"""
