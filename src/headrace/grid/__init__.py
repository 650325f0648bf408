"""The network as typed arrays, its islands and its checks."""
