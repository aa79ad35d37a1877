"""What a first campaign file is made from: a CIF, an engine's input or an example; its schema."""
