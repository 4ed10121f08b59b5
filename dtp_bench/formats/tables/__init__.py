"""What a table means: demand, sites, distances, parameters or published bounds."""
