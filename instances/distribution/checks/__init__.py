"""Signs that a network without faults is not what its author meant."""
