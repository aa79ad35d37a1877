"""The methods paragraph of a paper."""
