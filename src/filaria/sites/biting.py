"""Biting through time, as a share of the baseline's: measured, cut by control, and drifting."""

import statistics

import numpy as np

from filaria.config.site import BitingControl
from filaria.draws import Array, DrawOrDraws, column
from filaria.sites.site import Site

NET_PARAMETERS = ("net_protection", "net_killing", "net_half_life_years")
_DRIFT_MONTHS = 120
# The years over which the control of malaria is assumed to have spread.
MALARIA_CONTROL_YEARS = 2000, 2015


def bites_left(control: BitingControl, months_since: Array, draws: DrawOrDraws) -> Array:
    """Return the share of bites that a vector control leaves, by months since it began.

    Sound nets guard their users, and shorten the lives of the mosquitoes that bite everyone.
    """
    if not control.treated_nets:
        return np.full(months_since.shape, control.biting)
    age = months_since % (12 * control.replaced_every) if control.replaced_every else months_since
    sound = control.treated_nets * 0.5 ** ((age + 0.5) / 12 / column(draws, "net_half_life_years"))
    reaching = 1 - column(draws, "net_protection") * sound
    return control.biting * reaching / (1 + column(draws, "net_killing") * sound)


class Measurements:
    """A site's measured annual biting rates, sorted by what each tells.

    `baseline` is the rate before any intervention, and `changes` holds later years' rates as shares
    of it. If none preceded vector control, they are all in `under_control`.
    """

    def __init__(self, site: Site, last_untouched_year: int | None) -> None:
        rates = {row["year"]: row["annual_biting_rate"] for row in site.rows("transmission")}
        first = min(rates, default=0)
        controlled = [c.year for c in site.vector_control if c.biting < 1 or c.treated_nets]
        # If none was measured before vector control, they tell of the baseline only through it.
        self.under_control = rates if controlled and first >= min(controlled) else {}
        if self.under_control:
            rates = {}
        # Drugs do not change biting, so the first rate serves even if it followed treatment.
        last = max(first, last_untouched_year or first)
        resting = [rate for year, rate in rates.items() if year <= last]
        self.baseline = statistics.fmean(resting) if resting else site.annual_biting_rate
        self.changes = {
            year: rate / max(self.baseline or 0, 1e-9)
            for year, rate in rates.items()
            if year > last
        }


class Biting:
    """A site's monthly biting, as a share of the baseline's.

    Months are counted from January of `origin`. Given many draws, results have a row for each.
    """

    def __init__(self, site: Site, measured: Measurements, origin: int) -> None:
        self._controls = sorted(site.vector_control, key=lambda control: control.year)
        self._changes, self._origin, self._trial = measured.changes, origin, site.trial
        # The site's own records of control, or of biting, take over from that assumption.
        first, last = MALARIA_CONTROL_YEARS
        until = min([last, *(control.year for control in self._controls)])
        applies = site.vector_name == "anopheles" and not (site.trial or site.rows("transmission"))
        self._falling = 12 * (max(first, origin) - origin), 12 * (until - origin) * applies

    def share_of_fall(self, months: Array) -> Array:
        """Return how much of the fall in Anopheles under malaria control has come since month 0."""
        (first, last), (begins, ends) = MALARIA_CONTROL_YEARS, self._falling
        return np.clip(months - begins, 0, max(ends - begins, 0)) / (12 * (last - first))

    def has_treated_nets(self, before_month: int) -> bool:
        return any(
            control.treated_nets and 12 * (control.year - self._origin) < before_month
            for control in self._controls
        )

    def controlled(self, months: Array, draws: DrawOrDraws) -> Array:
        """Return the share of bites that the site's own vector control leaves in each month."""
        left = np.ones(len(months))
        for control in self._controls:
            since = months - 12 * (control.year - self._origin)
            left = np.where(since >= 0, bites_left(control, since.clip(0), draws), left)
        return left

    def drift(self, months: Array, draws: DrawOrDraws) -> Array:
        """Return the change in biting that no table records: a random walk, and malaria control."""
        wander = column(draws, "biting_drift") ** np.sqrt(months / _DRIFT_MONTHS)
        if not (fallen := self.share_of_fall(months)).any():
            return wander
        return wander * column(draws, "malaria_control") ** fallen

    def past(self, length: int, draws: DrawOrDraws) -> Array:
        """Return biting from month 0. A year's measurement overrides its control and the drift."""
        months = np.arange(length)
        biting = self.controlled(months, draws) * self.drift(months, draws)
        for year, share in self._changes.items():
            biting[..., months // 12 == year - self._origin] = share
        return 0 * biting if self._trial else biting
