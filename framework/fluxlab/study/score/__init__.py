"""Scoring schemes: a comparison with their rivals on every case of a suite."""
