"""Distributions, correlation, random fields and streams of samples."""
