"""Moments, likelihoods and estimation, for any model."""
