"""The Modbus TCP server. Only `server` needs pymodbus."""
