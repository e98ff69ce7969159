"""What a time stepper asks of the right-hand side, and what kind of method that makes it."""
