"""Certificates: the journal that writes them and the checker that trusts nothing else."""
