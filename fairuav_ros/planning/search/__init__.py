"""The anytime search. Each compiled module has its C types in the .pxd file beside it."""
