"""Planning again from an earlier result, for `replan` and for the simulation. Start at rest.py."""
