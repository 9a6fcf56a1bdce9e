"""Threads, seeds, files and argument checks: what every analysis runs on."""
