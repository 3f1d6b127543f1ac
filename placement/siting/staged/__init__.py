"""Sites built in stages, around existing ones that cannot move."""
