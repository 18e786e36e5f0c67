import os

# As in the workflow's own jobs. The tests already run side by side.
for library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
