"""The JSON API. Each module has a `router`, and the manual lists every route."""
