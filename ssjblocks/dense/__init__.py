"""Blocks with dense Jacobians: heterogeneous agents, and Jacobians given or transformed."""
