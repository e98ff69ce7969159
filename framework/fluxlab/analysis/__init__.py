"""What a scheme does to a wave, found from the code that runs."""
