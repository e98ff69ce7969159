"""What surrounds the solver in a run: its step and engine, warnings, probes and resuming."""
