"""One chunk of values to a payload and back, at any level."""
