"""The C interface: its declarations, the calls, and the memory that crosses it."""
