"""A case made ready for the kernels, and the runs and moments that it gives."""
