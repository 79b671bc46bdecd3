"""Learning the probabilities of faults from recorded shots."""
