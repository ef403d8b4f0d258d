"""Machine code for hot loops, and the threads that run it."""
