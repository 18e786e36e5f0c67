import numpy as np
import pandas as pd
import pytest

from filaria.config.learnt import Start
from filaria.config.priors import PriorSpec
from filaria.errors import InputError
from filaria.evidence import learning, scores
from filaria.evidence.pooling import Moments, pool, site_likelihood
from filaria.evidence.site_moments import SiteMoments
from filaria.fits.registry import MODELS
from filaria.inference.priors import Prior
from filaria.pipeline.plan import load
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.rounds import DRUG_FACTORS
from filaria.sites.studies import counts_of, read_learnt, with_learnt_priors
from tests.support import BASELINE, ROOT, ROUNDS, make_fit

PLAN = load({})
SHIPPED = read_learnt(ROOT / "config/learnt_priors.json")
STANDARD = Moments(np.zeros(1), np.eye(1))
WIDE = PriorSpec(log_normal=(0.1, 10))


def seen(value, error, prior=STANDARD):
    """The posterior after one normal measurement."""
    variance = 1 / (1 / prior.covariance + error**-2)
    return Moments(variance[0] * (prior.mean / prior.covariance[0] + value / error**2), variance)


def test_pooling_gives_the_random_effects_estimate():
    values, errors, between = np.array([1.2, 0.4, 2.0]), np.array([0.3, 0.6, 0.9]), 0.4
    sites = [
        (np.eye(1), site_likelihood(STANDARD, seen(*each), np.array([between])))
        for each in zip(values, errors, strict=True)
    ]
    found, _ = pool(np.array([1 - between]), sites)
    weights = 1 / (errors**2 + between)
    variance = 1 / (weights.sum() + 1 / (1 - between))
    assert found.mean[0] == pytest.approx(variance * weights @ values)
    assert found.covariance[0, 0] == pytest.approx(variance)


def test_a_site_that_only_repeats_its_prior_teaches_nothing():
    weighted = Moments(np.array([0.8]), np.array([[0.3]]))
    factor = site_likelihood(weighted, weighted, np.array([0.4]))
    np.testing.assert_allclose([factor.precision[0, 0], factor.tilt[0]], 0, atol=1e-12)


def moments_of_site(study, value, name="lifespan", regimen=None):
    mean, covariance = seen(value, 0.15)
    return SiteMoments(
        site=study,
        study=study,
        model="m",
        counts=[],
        regimen=regimen,
        survey_score=0,
        priors={name: WIDE},
        before=([0], [[1]]),
        after=(mean.tolist(), covariance.tolist()),
    )


def test_sites_that_differ_leave_a_wide_prior_and_sites_that_agree_a_narrow_one():
    spreads = []
    for values in (np.full(12, 0.5), np.linspace(-1.1, 2.1, 12)):
        sites = [moments_of_site(str(i), value) for i, value in enumerate(values)]
        mean, deviation, _ = learning.predict(sites, {"lifespan": WIDE}, [("lifespan", "")])
        spreads.append(deviation[0])
        assert 0.25 < mean[0] < 0.5
    assert spreads[0] < 0.55 < 0.8 < spreads[1]


def test_a_drug_teaches_its_family_and_a_study_is_left_out_whole():
    sites = [moments_of_site(study, 1.5, "worm_kill_odds", "DA") for study in "abc"]
    sites.append(moments_of_site("d", -1.5, "worm_kill_odds", "IA"))
    start = Start(priors={"m": dict.fromkeys(DRUG_FACTORS, WIDE)}, regimens=PLAN.config.regimens)
    learnt = learning.learn(sites, start, 1)
    killed = {name: each.worms_killed for name, each in learnt.without["d"]["m"].regimens.items()}
    assert killed["DA"] > killed["DI"] > 0.7
    assert killed["IA"] == 0.35 > learnt.from_all["m"].regimens["IA"].worms_killed


def test_mostly_gathers_a_uniform_prior_within_its_ends():
    distribution = Prior.of(PriorSpec(log_uniform=(3, 12), mostly=(6, 11)))
    np.testing.assert_allclose(
        distribution.from_standard(np.array([-1.96, 1.96])), [6, 11], rtol=1e-4
    )
    grid = np.geomspace(3, 12, 20001)
    mass = np.exp(distribution.log_density(grid)) * np.log(grid[1] / grid[0])
    assert mass[(grid > 6) & (grid < 11)].sum() == pytest.approx(0.95, abs=0.002)


def site_of(settings):
    return build_site(settings, read_tables(settings.sources))


def test_the_shipped_file_was_learnt_from_todays_defaults_and_record():
    assert SHIPPED.start.regimens == PLAN.config.regimens
    for name, priors in SHIPPED.start.priors.items():
        declared = {**MODELS[name].parameters, **MODELS[name].shared}
        stated = {key: each.prior.wording for key, each in declared.items() if each.learnt}
        assert {key: spec.wording for key, spec in priors.items()} == stated
    for settings in PLAN.record.values():
        if not settings.history_assumed:
            assert set(counts_of(site_of(settings))) <= set(SHIPPED.studies[settings.study].counts)


@pytest.mark.parametrize(
    ("name", "study"),
    [("pondicherry", "pondicherry"), ("pondicherry_town", "pondicherry"), ("usino", "usino")],
)
def test_no_default_site_uses_priors_that_have_seen_its_study(name, study):
    for_site = with_learnt_priors(site_of(PLAN.sites[name]), name, SHIPPED).learnt
    assert (for_site.left_out, for_site.models) == (study, SHIPPED.without[study])


def test_a_study_is_recognised_by_its_counts_under_any_name(tmp_path):
    nanaha = site_of(PLAN.record["nanaha"].model_copy(update={"study": None}))
    assert with_learnt_priors(nanaha, "mine", SHIPPED).learnt.left_out == "dreikikir"
    assert with_learnt_priors(nanaha, "Tonga north", SHIPPED).learnt is None
    new = make_fit(tmp_path, "individual", prevalence=BASELINE).site
    assert with_learnt_priors(new, "mine", SHIPPED).learnt.models == SHIPPED.from_all


def test_what_a_user_states_is_not_replaced_by_what_was_learnt(tmp_path):
    for_site = SHIPPED.leaving_out(None)
    config = {"regimens": {"IA": {"worms_killed": 0.2}}}
    priors = {"shared": {"worm_lifespan_years": {"uniform": [4, 6]}}}
    settings = {"prevalence": BASELINE, "treatment": ROUNDS, "priors": priors}
    fit = make_fit(tmp_path, "individual", config, {"learnt": for_site}, **settings)
    for_model = for_site.models["individual"]
    assert fit.specs["worm_lifespan_years"].wording == "uniform, from 4 to 6"
    assert fit.specs["clumping"].mostly == for_model.priors["clumping"].mostly
    assert (fit.regimens["IA"].worms_killed, fit.regimens["DA"]) == (0.2, for_model.regimens["DA"])


def test_another_file_is_refused_by_name(tmp_path):
    (tmp_path / "notes.json").write_text("{}")
    with pytest.raises(InputError, match=r"notes\.json is not a file that"):
        read_learnt(tmp_path / "notes.json")


def test_the_interval_score_is_twice_the_mean_quantile_loss():
    rows = pd.DataFrame({"observed": [1, 5, 20], "median": 4, "lower": 2, "upper": 9})
    gaps = rows[["observed"]].to_numpy() - [2, 4, 9]
    loss = gaps * (np.array([0.025, 0.5, 0.975]) - (gaps < 0))
    np.testing.assert_allclose(scores.interval_score(rows), 2 * loss.mean(axis=1))
