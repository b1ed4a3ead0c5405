"""The books that a station keeps on top of single decisions: deliveries, batches, drift, the lab.

Each is kept as events in the record, and is worked out again from there, so a restart loses none.
"""
