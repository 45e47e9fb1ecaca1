import pytest

from nvpipe import InputError
from nvpipe.newsvendor.notation import parse_distribution


@pytest.mark.parametrize(
    ("text", "family", "mean", "sd"),
    [
        ("normal:100,20", "norm", 100, 20),
        ("Normal(sd = 20, mean = 100)", "norm", 100, 20),
        ("lognormal:100,20", "lognorm", 100, 20),
        ("lognormal:median=50,sigma=0.2", "lognorm", 51.01007, 10.30489),
        ("gamma:100,20", "gamma", 100, 20),
        ("gamma:shape=4,scale=3", "gamma", 12, 6),
        ("exponential:100", "expon", 100, 100),
        ("uniform:50,150", "uniform", 100, 100 / 12**0.5),
        ("poisson:9", "poisson", 9, 3),
        ("negbin:10,5", "nbinom", 10, 5),
        ("binomial:16,.5", "binom", 8, 2),
    ],
)
def test_families(text, family, mean, sd):
    demand = parse_distribution(text)
    assert demand.dist.name == family
    assert (demand.mean(), demand.std()) == pytest.approx((mean, sd))


def test_tables_samples_and_numbers():
    assert parse_distribution("table:1=.4, 2=.6") == {1: 0.4, 2: 0.6}
    assert parse_distribution("sample:3,1\n2") == [3, 1, 2]
    assert parse_distribution("12.5") == 12.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gauss:1,2", "Choose from normal"),
        ("normal", "normal:mean=MEAN,sd=SD"),
        ("normal:9,000,2,000", "thousands separators"),
        ("normal:mean=1,mean=2", "not the parameters"),
        ("normal:100,-1", "sd must be 0 or more"),
        ("normal:nan,1", "mean must be a finite"),
        ("gamma:0,1", "mean must be above 0"),
        ("gamma:1e200,1", "too extreme"),
        ("negbin:10,2", "use poisson or binomial"),
        ("uniform:9,1", "Swap"),
        ("binomial:2.5,.5", "whole"),
        ("table:1=.5,1=.5", "twice"),
        ("table:1,2", "no probability"),
        ("sample:1,x", "'x' is not a number"),
        ("", "Write a distribution like"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        parse_distribution(text)
