"""The Modbus TCP and OPC UA servers, which give verdicts to a reject gate and to plant software."""
