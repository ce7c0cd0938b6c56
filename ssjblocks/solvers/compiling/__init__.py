"""Turning a model into one numbered graph, and naming its nodes again for users."""
