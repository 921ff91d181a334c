"""Statistics of a sample of outputs, and estimates of the failure probability."""
