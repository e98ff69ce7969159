"""From cell averages to face values."""
