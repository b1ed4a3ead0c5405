"""Verdicts for the reject gate and the site: a Modbus TCP server and an OPC UA server."""
