"""A kiosk's cases: links between suspect tablets, plain answers and reports."""
