"""Distributions, ground costs and the transport instance that joins them."""
