"""The members of a sweep: running one, and keeping those that are done."""
