"""The repair system as a Markov chain."""
