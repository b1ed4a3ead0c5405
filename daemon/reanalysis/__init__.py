"""What a new method would have made of the stored raw data. The record is only read."""
