"""RASPA2's and RASPA3's force-field, molecule and structure files."""
