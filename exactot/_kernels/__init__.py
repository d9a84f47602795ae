"""The kernels, which find the exact sums over regions of a law, and the one chooser among them."""
