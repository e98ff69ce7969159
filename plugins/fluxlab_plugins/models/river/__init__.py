"""A river as a kinematic wave."""
