"""From a recorded formula to machine code."""
