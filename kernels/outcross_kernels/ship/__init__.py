"""The roll equation: whole runs, their crossings and their gradients."""
