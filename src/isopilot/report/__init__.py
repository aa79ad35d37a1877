"""A campaign's results for people: the report, its live view, and files to publish."""
