"""The JSON API. Each module has a `router`, and the manual lists every route.

A route's docstring is its description in the schema. Views that load methods are imported within
the route, so that the console starts without numba.
"""
