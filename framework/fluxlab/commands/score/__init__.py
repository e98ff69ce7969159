"""`fluxlab score`: comparing schemes with their rivals on every case of a suite."""
