"""A running station over Modbus TCP, Modbus RTU and CAN. docs/protocols.md describes them."""
