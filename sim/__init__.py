"""The SimPy model of a day, its records, and replications."""
