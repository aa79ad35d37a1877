"""What a screen of frameworks asks of its results: rankings, and mixtures from pure gases."""
