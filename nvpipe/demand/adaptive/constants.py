"""The tuned constants. Effects are in log units; a rate is the newest day's weight."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from nvpipe.demand.adaptive.dtypes import Records, record


@dataclass(frozen=True)
class Constants:
    """The settings of the adaptive method, which are the same for every shop."""

    # The likelihood
    base_dispersion: float = 0.03  # squared cv of a fast mover, before learning
    skew_ratio: float = 1.1  # skewness over cv
    zero_size: int = 5  # negative binomial size that caps zeros while available
    outlier_chance: float = 0.005
    hour_sd: float = 0.9  # of the demand after a known hour of selling out
    hidden_run: float = 10.0  # sell-outs in a row after which demand is taken as bounded
    hidden_multiple: float = 2.0  # that bound, over the peak
    step_damping: float = 1.5  # higher makes shorter Newton steps far out
    most_dispersion_score: float = 4.0
    overlap_rate: float = 0.02  # for slow running moments

    # The level: one value for each filter, per day
    level_noise: tuple[float, ...] = (3e-6, 1e-4, 1.5e-3, 8e-3, 1e-5)
    swing_variance: tuple[float, ...] = (1e-4, 4e-3, 3e-2, 1e-2, 1e-3)
    slope_variance: tuple[float, ...] = (0, 0, 0, 0, 1e-4)
    swing_damping: float = 0.8
    slope_damping: float = 0.995
    noise_power: float = 0.65  # how process noise grows with a series' noise
    switching: float = 0.007  # daily chance of moving to the block's mix of filters
    tempering: float = 0.8  # below 1, a day counts less in that mix
    level_variance: float = 0.25  # at the start, and at most
    usual_rate: float = 0.005  # of the slow mean to which the level reverts
    vote_rate: float = 0.07  # of the block's mix
    launch_variance: float = 0.3  # of the passing rush or lull with which a new product begins

    # Levels that move together
    group_shift: float = 0.001  # daily odds of a lasting change in a group
    group_one_off: float = 0.03  # and of a shock that passes
    group_jump_variance: float = 0.25  # of either

    # The weeks ahead
    ahead_sd: float = 0.04  # prior for the return to each running mean, per week ahead
    ahead_guess: float = 0.04  # and its mean
    lasting_sd: float = 0.2  # prior sd and mean of how much more of the correction lasts
    season_sd: float = 0.15  # prior for the share of the change in earlier years
    season_guess: float = 0.1
    drift_sd: float = 0.005  # prior for a drift that all series share, in the first week
    ahead_days: float = 30.0  # of history, at which the running means count half
    spread_weight: float = 5.0  # precision of the prior that a level's variance is right
    spread_lift: float = 0.3  # rise of the log mean with that variance
    ahead_forgetting: float = 0.01  # per week

    # Rivals
    shift_hazard: float = 0.001  # prior daily chance of a new level
    first_shift: float = 0.03  # added to it on the first days
    jump_chance: float = 0.5  # from which a rival level is adopted
    change_hazard: float = 0.0001  # the same for an effect or a gate
    weekday_surprise: float = 0.003  # chance that an effect is far outside its prior
    driver_surprise: float = 0.006
    lasting_share: float = 0.15  # of jumps; the others are bursts
    burst_survival: float = 0.7  # per day
    least_rival: float = 0.05  # chance from which it enters the forecast

    # Calendar effects: first priors
    weekday_sd: float = 0.15
    number_sd: float = 0.03
    flag_sd: float = 0.12
    label_sd: float = 0.12
    interaction_sd: float = 0.025
    edge_sd: float = 0.04
    flatten_sd: float = 0.15
    aftermath_sd: float = 0.12
    nonzero_sd: float = 0.03
    pair_sd: float = 0.015
    sibling_sd: float = 0.12
    tier_ratio: float = 0.65  # a lower tier's prior sd over the block's
    own_scaling: float = 0.3  # how far series differ, as a share of the effect
    effect_drift: float = 0.001  # process noise over prior variance
    shock_sd: float = 0.05  # of what a group shares on a day by chance
    prior_groups: float = 5.0  # weight of the first prior against the learned one
    shared_winsor: float = 2.5  # Huber's constant for a group's day
    conflict: float = 9.0  # squared standard errors at which a prior gives way
    dispersion_sd: float = 0.35
    dispersion_drift: float = 0.003  # the same as `effect_drift`
    dispersion_flag_sd: float = 0.2
    dispersion_shock_sd: float = 0.2
    driver_rate: float = 0.01  # of a driver's centre and scale

    # The correction
    long_rate: float = 0.07  # of the mean of recent errors
    weekday_rate: float = 0.4  # the same, for one weekday
    error_ridge: float = 10.0  # information that shrinks such an error
    coefficient_sd: float = 0.1  # prior for errors and earlier years
    state_sd: float = 0.2  # prior for the other features
    forgetting: float = 0.002  # per day, of all that a block counts
    most_independent: float = 100.0  # series that a day counts as, at most
    year_guess: float = 0.1  # prior mean of an earlier year's coefficient
    year_ridge: float = 30.0  # information that shrinks its anomaly
    winsor: float = 2.5

    # Recurring effects
    yearly_chance: float = 0.0003  # prior that a date has a large effect
    monthly_chance: float = 0.0001
    feast_odds: float = 60.0  # multiplies it on and around a feast
    shared_odds: float = 10.0  # and for a group
    repeat_sd: float = 0.1  # how far it varies, as a share of itself

    # Availability
    leaving: float = 0.008  # prior daily chance of becoming unavailable
    returning: float = 0.7  # and of being back the next day
    availability_prior_days: float = 6.0  # weight of those priors
    availability_forgetting: float = 0.01
    gate_chance: float = 0.005  # prior that nothing sells on a weekday, or with a flag
    least_zero_chance: float = 0.03  # keeps one zero from shutting a gate

    # The shape
    block_shape_days: float = 2000.0  # weight of the assumed shape
    own_shape_days: float = 2000.0  # and of the block's
    misfit: float = 30.0  # chi-square from which those weights fall
    misfit_weight: float = 0.5  # how fast
    least_shape_days: float = 50.0  # and how far

    @cached_property
    def packed(self) -> Records:
        """As an array of one record, for the kernels."""
        values = asdict(self)
        fields = [(k, len(v)) if isinstance(v, tuple) else k for k, v in values.items()]
        return np.array([tuple(values.values())], record(*fields))


CONSTANTS = Constants()
