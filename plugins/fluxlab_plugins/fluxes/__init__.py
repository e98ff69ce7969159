"""From face values to fluxes."""
