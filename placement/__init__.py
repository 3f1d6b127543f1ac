"""Where to stop (tours) and where to build (siting). Solvers take arrays, and know nothing of files."""
