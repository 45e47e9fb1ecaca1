"""Every hand-set constant of the model. Effects and their deviations are in log units."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from nvpipe.demand.adaptive.records import Records, record


@dataclass(frozen=True)
class Constants:
    base_dispersion: float = 0.03
    skew_ratio: float = 1.1
    zero_size: float = 5.0
    outlier_chance: float = 0.005
    hour_sd: float = 0.9
    hidden_run: float = 10.0
    hidden_multiple: float = 2.0
    step_damping: float = 1.5
    most_dispersion_score: float = 4.0
    overlap_rate: float = 0.02

    level_noise: tuple[float, ...] = (3e-6, 1e-4, 1.5e-3, 8e-3, 1e-5)
    swing_variance: tuple[float, ...] = (1e-4, 4e-3, 3e-2, 1e-2, 1e-3)
    slope_variance: tuple[float, ...] = (0, 0, 0, 0, 1e-4)
    swing_damping: float = 0.8
    slope_damping: float = 0.995
    noise_power: float = 0.65
    switching: float = 0.007
    tempering: float = 0.8
    level_variance: float = 0.25
    usual_rate: float = 0.005
    vote_rate: float = 0.07

    shift_hazard: float = 0.001
    first_shift: float = 0.03
    change_hazard: float = 0.0002
    weekday_surprise: float = 0.003
    driver_surprise: float = 0.006
    lasting_share: float = 0.15
    burst_survival: float = 0.7
    least_rival: float = 0.05

    weekday_sd: float = 0.15
    number_sd: float = 0.03
    flag_sd: float = 0.12
    label_sd: float = 0.12
    interaction_sd: float = 0.025
    edge_sd: float = 0.04
    flatten_sd: float = 0.15
    tier_ratio: float = 0.65
    own_scaling: float = 0.15
    effect_drift: float = 0.001
    shock_sd: float = 0.05
    prior_groups: float = 5.0
    shared_winsor: float = 2.5
    conflict: float = 9.0
    dispersion_sd: float = 0.35
    dispersion_flag_sd: float = 0.2
    dispersion_shock_sd: float = 0.2
    driver_rate: float = 0.01

    long_rate: float = 0.07
    weekday_rate: float = 0.4
    error_ridge: float = 10.0
    coefficient_sd: float = 0.1
    state_sd: float = 0.2
    forgetting: float = 0.002
    most_independent: float = 100.0
    year_guess: float = 0.1
    year_ridge: float = 30.0
    winsor: float = 2.5

    yearly_chance: float = 0.0003
    monthly_chance: float = 0.0001
    feast_odds: float = 6.0
    shared_odds: float = 10.0
    repeat_sd: float = 0.1

    leaving: float = 0.002
    returning: float = 0.7
    shelf_prior_days: float = 6.0
    shelf_forgetting: float = 0.01
    gate_chance: float = 0.005
    least_zero_chance: float = 0.03

    block_shape_days: float = 2000.0
    own_shape_days: float = 2000.0
    misfit: float = 30.0
    misfit_weight: float = 0.5
    least_shape_days: float = 50.0

    @cached_property
    def packed(self) -> Records:
        """As an array of one record, for the kernels."""
        values = asdict(self)
        fields = [(k, len(v)) if isinstance(v, tuple) else k for k, v in values.items()]
        return np.array([tuple(values.values())], record(*fields))


CONSTANTS = Constants()
