"""Data that change in time: finding them before the run, and the steps that they ask for."""
