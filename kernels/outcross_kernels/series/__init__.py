"""The linear signals in time: summed from components, or drawn from an autoregression."""
