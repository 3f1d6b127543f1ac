"""Where to stop and where to build. Solvers take arrays and know nothing of files or maps."""
