"""The individual model's fitted equations as they are written, for reference_community.py.

The equations M2 to M11 are those of docs/models/individual.md. The dilogarithm is exact, and
lifelong exposure has 18 levels where the kernel has five.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

MATURING = 1 / 12  # a month
MEMORY_KEPT = 0.986  # from one month to the next


class State(NamedTuple):
    protection: np.ndarray  # Y
    immature: np.ndarray  # J
    adults: np.ndarray  # A
    excess: np.ndarray  # V
    sterile: np.ndarray  # I
    killed: np.ndarray  # R
    antigen_excess: np.ndarray  # V'
    suppressed: np.ndarray  # u
    spared_mf: np.ndarray  # n
    former_adults: np.ndarray  # A0
    former_females: np.ndarray  # F0
    former_paired: np.ndarray  # P0


def ratio(top, bottom):
    """Divide, and return 0 where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


class Worms:
    """The law of the number of worms that has the given mean, and the variance mean + excess."""

    def __init__(self, mean, excess):
        self.mean = mean
        # Below this the law is Poisson to six digits, and the dilogarithm would lose its own.
        self.x = np.maximum(ratio(2 * excess, mean), 1e-6)
        self.any_male = self.any_of(0.5)

    def any_of(self, share):  # M2
        return -np.expm1(self.mean / self.x * special.spence(1 + self.x * share))

    def any_mf(self, per_female):  # M4
        share = (1 - np.exp(-per_female)) / 2
        return self.any_male + self.any_of(share) - self.any_of(share + 0.5)

    def paired(self):  # M5
        return 2 * self.any_male - self.any_of(1.0)

    def mated_females(self):  # M5
        return self.mean / 2 * (1 - (1 - self.any_male) * np.log1p(self.x / 2) / (self.x / 2))


class MeanField:
    """`force` is K L3 sr at equilibrium, in worms a month. `antigen_months` is above 0."""

    quantities = State._fields

    def __init__(self, p, force, antigen_months):
        self.p, self.force, self.antigen_months = p, force, antigen_months
        self.per_female = p.mf_production / (1 - p.mf_survival)
        # The trapezoid rule in ln e. Those below its range have next to no worms.
        log_exposure, gap = np.linspace(np.log(3e-4), np.log(25), 18, retstep=True)
        self.exposure = np.exp(log_exposure)
        law = stats.gamma(p.exposure_shape, scale=1 / p.exposure_shape)
        self.exposure_shares = law.pdf(self.exposure) * self.exposure * gap
        self.bite_shares = self.exposure_shares * self.exposure

    def bitten_at(self, age):
        at_birth = self.p.exposure_at_birth
        return np.minimum(1, at_birth + (1 - at_birth) * age / self.p.full_exposure_months)

    def slopes(self, state, age, received, paused):  # M3, M6 and M8
        """Return each quantity's change a month. `received` is L3, relative to the equilibrium."""
        p, now = self.p, State(*state)
        death, mf_death = 1 / p.worm_lifespan_months, 1 / p.mf_lifespan_months
        fading = 1 / self.antigen_months
        arriving = self.force * received * self.exposure[:, None] * self.bitten_at(age)
        clumps = (MATURING * now.immature) ** 2 / p.clumping
        clumps *= (death + MATURING) / (2 * death + MATURING)
        share_killed = ratio(now.killed, now.adults + now.sterile + now.killed)
        antigen_loss = (1 - share_killed) * death + share_killed * fading
        unchanged = np.zeros_like(now.adults)
        change = State(
            protection=p.immunity / p.success_rate * arriving
            + np.log(MEMORY_KEPT) * now.protection,
            immature=arriving / (1 + now.protection) - (death + MATURING) * now.immature,
            adults=MATURING * now.immature - death * now.adults,
            excess=clumps - 2 * death * now.excess,
            sterile=-death * now.sterile,
            killed=-fading * now.killed,
            antigen_excess=clumps - 2 * antigen_loss * now.antigen_excess,
            suppressed=mf_death * (paused - now.suppressed),
            spared_mf=-mf_death * now.spared_mf,
            former_adults=unchanged,
            former_females=unchanged,
            former_paired=unchanged,
        )
        return np.array(change)

    def uptake(self, state):  # M9
        """Return the L3 in a mosquito as a share of the most that it can carry."""
        now = State(*state)
        worms = Worms(now.adults, now.excess)
        mf = self.per_female * (1 - now.suppressed) + ratio(now.spared_mf, worms.mated_females())
        c = self.p.uptake_slope / self.p.uptake_limit * mf
        return 2 * worms.any_mf(c) - worms.any_mf(2 * c) if self.p.facilitation else worms.any_mf(c)

    def treated(self, state, worms_killed, mf_killed, sterilises):  # M7
        """Return the state just after a dose."""
        now = State(*state)
        worms, surviving = Worms(now.adults, now.excess), 1 - worms_killed
        females, fertile = worms.mated_females(), 0 if sterilises else surviving
        new_mf = self.per_female * (1 - now.suppressed) * females
        newer = ratio(new_mf, new_mf + now.spared_mf)
        after = now._replace(
            adults=fertile * now.adults,
            excess=fertile**2 * now.excess,
            sterile=surviving * now.sterile + (surviving - fertile) * now.adults,
            killed=now.killed + worms_killed * (now.adults + now.sterile),
            suppressed=np.ones_like(now.suppressed),
            spared_mf=(1 - mf_killed) * (new_mf + now.spared_mf),
            former_adults=newer * now.adults + (1 - newer) * now.former_adults,
            former_females=newer * females + (1 - newer) * now.former_females,
            former_paired=newer * worms.paired() + (1 - newer) * now.former_paired,
        )
        return np.array(after)

    def positive(self, state, survey):
        """Return the chance of a positive test."""
        now = State(*state)
        if survey.antigen:  # M10
            return Worms(now.adults + now.sterile + now.killed, now.antigen_excess).any_of(1.0)

        worms = Worms(now.adults, now.excess)  # M11
        survived = np.minimum(ratio(now.adults, now.former_adults), 1)
        mothers = survived * now.former_females + (1 - survived) * now.former_paired
        spared = ratio(now.spared_mf, mothers)
        widowed = np.maximum(now.former_paired - worms.paired(), 0)
        levels = np.exp(self.p.sample_spread * np.sqrt(1.5) * np.array([-1, 0, 1]))
        chances = [
            worms.any_mf(size * (self.per_female * (1 - now.suppressed) + spared))
            + widowed * (1 - np.exp(-size * spared))
            for size in survey.blood_volume_ul / 20 * levels / levels.mean()
        ]
        return np.mean(chances, axis=0)
