"""What every package uses: errors, the values that formulas compute with, and options."""
