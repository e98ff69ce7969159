"""From a case to its plan: every choice that the user did not write is made here, once."""
