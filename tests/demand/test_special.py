import math

import numpy as np
import pytest
from scipy import special, stats

from nvpipe.demand.special import (
    beta_tails,
    gamma_tails,
    log_beta_kernel,
    log_gamma_kernel,
    log_gamma_peak,
)

CHANCES = [1e-12, 1e-4, 0.02, 0.3, 0.5, 0.8, 0.98, 1 - 1e-4, 1 - 1e-12]


@pytest.mark.parametrize("shape", [0.05, 0.7, 1.0, 3.0, 11.9, 12.0, 250.0, 9e4, 1.1e5])
def test_gamma_tails_match_scipy(shape):
    for x in stats.gamma.ppf(CHANCES, shape):
        kernel = math.exp(log_gamma_kernel(shape, x, log_gamma_peak(shape)))
        expected = special.gammainc(shape, x), special.gammaincc(shape, x)
        np.testing.assert_allclose(gamma_tails(shape, x, kernel), expected, rtol=1e-8)


@pytest.mark.parametrize("a", [1.0, 2.5, 40.0, 5e4])
@pytest.mark.parametrize("b", [1.0, 7.3, 900.0])
def test_beta_tails_match_scipy(a, b):
    for x in stats.beta.ppf(CHANCES[1:-1], a, b):
        kernel = math.exp(log_beta_kernel(a, b, x, 1 - x, log_gamma_peak(b)))
        expected = special.betainc(a, b, x), special.betaincc(a, b, x)
        np.testing.assert_allclose(beta_tails(a, b, x, 1 - x, kernel), expected, rtol=1e-6)
