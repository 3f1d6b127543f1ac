"""What the solvers share: compiling, random numbers, threads and HiGHS models."""
