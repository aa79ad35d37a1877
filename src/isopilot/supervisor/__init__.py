"""Runs a campaign on this machine: the loop, the pool of jobs, and what each job does."""
