"""Fits parameters to reference data by Adaptive Rate Monte Carlo. Each trial is a campaign."""
