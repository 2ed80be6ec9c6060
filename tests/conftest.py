import os

# As in the product's own processes, and so that the test workers do not compete for cores.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
