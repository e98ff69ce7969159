"""Values that stand in for arrays, so that a formula shows which operations it does."""
