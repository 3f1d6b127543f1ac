"""Where a vehicle may stop: sites, their names, fixed stations and a user's own plan. Start at sites.py."""
