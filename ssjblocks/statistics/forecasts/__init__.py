"""Forecasts with judgement, and why they change."""
