"""The work that is built on single decisions: deliveries, batches, drift, methods and the rest.

Each workflow's state follows from the record alone. Its handlers check a command and return
events, and its `apply` takes in what has been committed. At a restart, `history` names the facts
that `apply` needs to come to the same state.
"""
