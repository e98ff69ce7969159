"""The built-in models, each in a file or folder of its own, and the helpers that they share."""
