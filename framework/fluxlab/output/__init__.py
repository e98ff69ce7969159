"""Results, and the files, tables and plots made of them."""
