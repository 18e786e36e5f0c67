"""Priors, likelihoods, the sampler and its diagnostics."""
