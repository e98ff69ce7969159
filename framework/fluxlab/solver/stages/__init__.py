"""A stepper's stages, from one time level to the next: recorded, called, or solved for."""
