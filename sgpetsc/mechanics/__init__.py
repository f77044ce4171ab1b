"""Materials, element kernels, loads and outputs, for batches of realizations."""
