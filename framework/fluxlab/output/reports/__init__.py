"""What `compare`, `analyze` and `score` report, as self-contained pages and as text."""
