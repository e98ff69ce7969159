"""The jobs that users come for: run a case, compare schemes."""
