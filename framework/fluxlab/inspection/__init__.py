"""All that reads the code of a user's plugin."""
