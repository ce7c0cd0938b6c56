"""The expressions that blocks write while they are traced."""
