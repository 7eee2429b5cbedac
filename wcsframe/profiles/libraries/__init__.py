"""Libraries of named colours: one module for each kind of file."""
