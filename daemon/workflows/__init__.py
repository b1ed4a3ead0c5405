"""The books kept on top of single decisions: deliveries, batches, drift, the lab, qualification.

Each is kept as events in the record, and is worked out again from there, so a restart loses none.
"""
