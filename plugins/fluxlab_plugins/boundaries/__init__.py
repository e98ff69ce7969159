"""What lies beyond the ends."""
