"""What the user brings: the scenario file, roads, residents, sites and fleets."""
