"""From a case file to validated objects, and back."""
