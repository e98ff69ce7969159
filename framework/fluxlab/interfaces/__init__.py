"""The classes that plugins subclass, and the values that pass through their methods."""
