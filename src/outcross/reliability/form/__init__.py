"""First- and second-order reliability: design points, and the rates that they give."""
