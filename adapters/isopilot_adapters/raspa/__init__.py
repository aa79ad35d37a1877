"""What RASPA2 and RASPA3's executable share: a text report that holds one block for each cycle."""
