"""The individual model as plainly as NumPy allows. Tests and benchmarks hold the kernel to it."""

import math

import numpy as np


def simulate(p, force, capacity, months, demography, size, rng, rounds=(), adherence=0.3):
    """Expected mf prevalence in 20 µl, and L3 per mosquito, at the start of each month."""
    age = rng.choice(len(demography.ages), size, p=demography.ages)
    alive = np.append(demography.survival, 0)
    hazard = 1 - alive[1:] / np.maximum(alive[:-1], 1e-300)
    exposure, response = rng.gamma(1, 1, size), rng.gamma(1.3, 1 / 1.3, size)
    willingness = np.zeros(size)
    if rounds:
        beta = np.array([rounds[0].coverage, 1 - rounds[0].coverage]) * (1 / adherence - 1)
        willingness = rng.beta(*beta, size)
    potential = force / p.success_rate
    by_age = np.minimum(1, 0.18 + 0.82 * np.arange(len(alive)) / 187)
    steady = np.convolve(by_age, 0.986 ** np.arange(len(alive)))
    host, matures, dies, male = (np.zeros(0, int) for _ in range(4))
    passing, paused_until, previous = np.zeros(size), np.full(size, -999), np.zeros(size)
    prevalence, larvae = np.zeros(months), np.zeros(months)

    def produced(month):
        adult = matures <= month
        males, females = (
            np.bincount(host[adult & (male == sex)], minlength=size) for sex in (1, 0)
        )
        producing = females * (males > 0) if p.mating else (females + males) / 2
        return producing * p.mf_per_female * (month >= paused_until)

    for month in range(-66, months):
        if month < 0:
            then = np.maximum(age + month, 0)
            bites = exposure * by_age[then] * (age + month >= 0)
            memory = potential * exposure * steady[then]
        else:
            bites, previous = exposure * by_age[age], produced(month)
            passing -= previous * (paused_until == month)
            mf = np.maximum(previous + passing, 0)
            prevalence[month] = np.mean(1 - np.exp(-mf))
            for treatment in (r for r in rounds if r.month == month):
                taking = (rng.random(size) < willingness) & (age >= 12 * treatment.min_age)
                hit = taking[host] & (matures <= month)
                keep = ~(hit & (rng.random(len(host)) < treatment.worms_killed))
                host, matures, dies, male = host[keep], matures[keep], dies[keep], male[keep]
                paused_until[taking] = month + treatment.pause_months
                mf[taking] *= 1 - treatment.mf_killed
                passing[taking] = (mf - produced(month))[taking]
            passing *= p.mf_survival
            uptake = p.uptake_slope * mf / (1 + p.uptake_slope * mf / p.uptake_limit)
            larvae[month] = p.larval_survival * (bites @ uptake) / bites.sum()
            potential = capacity * larvae[month]
            memory = potential * bites + 0.986 * memory
        foi = potential * bites * p.success_rate * np.exp(-p.immunity * response * memory)
        new = np.repeat(
            np.arange(size), rng.negative_binomial(p.clumping, p.clumping / (p.clumping + foi))
        )
        life = rng.weibull(68.47, len(new)) * 62.62 / math.gamma(1 + 1 / 68.47)
        host, male = np.append(host, new), np.append(male, rng.integers(2, size=len(new)))
        matures = np.append(matures, month + np.ceil(rng.exponential(12, len(new))).astype(int))
        dies = np.append(dies, month + np.ceil(life).astype(int))
        dead = np.zeros(size, bool)
        if month >= 0:
            dead = rng.random(size) < hazard[age]
            age, count = np.where(dead, 0, age + 1), dead.sum()
            exposure[dead], response[dead] = rng.gamma(1, 1, count), rng.gamma(1.3, 1 / 1.3, count)
            memory[dead] = passing[dead] = 0
            if rounds:
                willingness[dead] = rng.beta(*beta, count)
        keep = (dies > month + 1) & ~dead[host]
        host, matures, dies, male = host[keep], matures[keep], dies[keep], male[keep]
    return prevalence, larvae
