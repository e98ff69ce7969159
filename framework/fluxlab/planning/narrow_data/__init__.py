"""Sources, and data along the side of a plane, that vary on a scale smaller than a cell."""
