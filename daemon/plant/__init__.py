"""Verdicts for the reject gate and the served: a Modbus TCP server and an OPC UA server."""
