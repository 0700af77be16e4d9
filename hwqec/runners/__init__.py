"""The simulators, which take a circuit and give raw bits."""
