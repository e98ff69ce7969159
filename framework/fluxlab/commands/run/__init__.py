"""`fluxlab run` and `Simulation`: solving one case, with its warnings, probes and resuming."""
