"""The equations, one to a file or folder."""
