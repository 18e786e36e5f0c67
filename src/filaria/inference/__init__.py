"""Priors, likelihoods, the sampler and diagnostics. It knows no worm, site or file."""
