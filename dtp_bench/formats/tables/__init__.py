"""What a table means: demand, sites, distances, parameters, a schedule or published bounds."""
