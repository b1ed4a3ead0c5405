"""Station files, example stations, and the reference data that ship with the product."""
