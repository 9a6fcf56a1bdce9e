"""The ship in its sea: the case, the model that the kernels run, and time series."""
