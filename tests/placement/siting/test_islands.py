"""Sites on polygons, and on a line."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.integrate import dblquad, quad
from scipy.stats import norm

import dengensha
from dengensha import InputError, line_sites, region_sites
from placement.siting.islands.cell import Cell

# A 4 by 3 rectangle with a hole and a bay, and the rectangles that add up to it.
BOXES = [((0, 0, 4, 3), 1), ((0.5, 0.5, 1.5, 2), -1), ((2.5, 1, 4, 2), -1)]
LAND = shapely.box(*BOXES[0][0]) - shapely.box(*BOXES[1][0]) - shapely.box(*BOXES[2][0])
SQUARE = shapely.box(0, 0, 1, 1)


def on_a_grid(land, step):
    west, south, east, north = land.bounds
    xy = np.mgrid[west + step / 2 : east : step, south + step / 2 : north : step].reshape(2, -1).T
    return xy[shapely.contains_xy(land, xy)]


@pytest.mark.parametrize("site", [(2, 2.5), (1, 1), (0, 0), (2.5, 1.5), (-3, 7)])
def test_integrals_agree_with_quadrature(site):
    cell = Cell.of(np.array([LAND]), np.ones(1))
    for power in range(3):

        def cost(y, x, power=power):
            return ((x - site[0]) ** 2 + (y - site[1]) ** 2) ** (power / 2)

        expected = sum(sign * dblquad(cost, w, e, s, n, epsabs=1e-9)[0] for (w, s, e, n), sign in BOXES)
        assert cell.integral(np.array(site, float), power) == pytest.approx(expected, rel=1e-8)
    for radius in (0.3, 1.7, 6):
        disc = shapely.Point(site).buffer(radius, quad_segs=2000)
        assert cell.mass_within(np.array(site, float), radius) == pytest.approx((LAND & disc).area, abs=1e-5)


@pytest.mark.parametrize("method", ["best", "alternating"])
def test_a_square_has_its_known_answers(method):
    from_centre = (np.sqrt(2) + np.arcsinh(1)) / 6
    assert region_sites(SQUARE, 1, method=method, starts=2).cost == pytest.approx(from_centre)
    assert region_sites(SQUARE, 4, method=method, starts=2).cost == pytest.approx(from_centre / 2)
    assert region_sites(SQUARE, 4, cost="squared", method=method, starts=2).cost == pytest.approx(1 / 24)


def test_a_site_stays_on_land():
    # The centroid of two unit squares, at x = 2.5, is at sea; the nearest coast is 1.5 from it.
    pair = [SQUARE, shapely.box(4, 0, 5, 1)]
    found = region_sites(pair, 1, cost="squared")
    assert found.cost == pytest.approx(1 / 6 + 2**2 + 1.5**2)
    assert shapely.intersects_xy(pair, *found.sites[0]).any()
    # With nine in ten on the first, it is at x = 0.9.
    assert region_sites(pair, 1, people=[900, 100], cost="squared").sites[0] == pytest.approx([0.9, 0.5])


@pytest.mark.parametrize("seed", range(4))
def test_random_islands_against_a_grid(seed):
    random = np.random.default_rng(seed)
    discs = shapely.buffer(
        shapely.points(random.uniform(0, 10, (9, 2))), random.uniform(0.7, 2, 9), quad_segs=3
    )
    land = shapely.union_all(discs[2:]) - shapely.union_all(discs[:2])
    demand, power = on_a_grid(land, 0.04), 1 + seed % 2
    for count in (1, 3):
        found = region_sites(land, count, cost=["distance", "squared"][power - 1], starts=2)
        km = np.linalg.norm(demand[:, None] - found.sites, axis=2)
        assert shapely.intersects_xy(land, found.sites).all()
        assert found.cost == pytest.approx((km.min(axis=1) ** power).mean(), rel=3e-3)
        assert found.site_shares == pytest.approx(np.bincount(km.argmin(axis=1)) / len(km), abs=3e-3)
        assert shapely.area(found.catchments).sum() == pytest.approx(land.area)
        if count == 1:
            rivals = [(np.hypot(*(demand - site).T) ** power).mean() for site in on_a_grid(land, 0.4)]
            assert (km**power).mean() <= min(rivals) * (1 + 1e-4)


@pytest.mark.parametrize(("cost", "target"), [("distance", 1.950), ("squared", 5.285)])
def test_kagawa(data, tmp_path, cost, target):
    path = data / "boundaries" / "kagawa_islands.geojson"
    text = f"area.boundary = '{path}'\nsiting = {{ method = 'regions', count = 4, cost = '{cost}' }}"
    (tmp_path / "scenario.toml").write_text(text, encoding="utf-8")
    result = dengensha.site(dengensha.load(tmp_path))
    assert target * 0.99 < result.objective <= target
    land = shapely.union_all(shapely.get_parts(shapely.from_geojson(path.read_bytes())))
    assert shapely.contains_xy(land, result.sites[["lon", "lat"]].to_numpy().round(7)).all()


@pytest.mark.parametrize("method", ["best", "steepest-descent"])
@pytest.mark.parametrize(
    ("count", "outermost", "distance"),
    [(2, "0.674490", "0.47322173"), (20, "2.408169", "0.06018774"), (200, "3.668374", "0.00623865")],
)
def test_the_line_matches_every_digit(method, count, outermost, distance):
    found = line_sites(count, method=method)
    assert (f"{found.sites[-1]:.6f}", f"{found.cost:.8f}") == (outermost, distance)


def test_squared_cost_gives_the_lloyd_max_quantiser():
    found = line_sites(4, exponent=2)  # Max's table of 1960
    assert [*found.sites[2:], found.cost] == pytest.approx([0.4528, 1.510, 0.1175], abs=5e-4)


def test_very_many_sites_approach_the_limit():
    # count x distance tends to (the integral of the density's root)² / 4.
    assert 3000 * line_sites(3000).cost == pytest.approx(np.sqrt(np.pi / 2), rel=1e-3)


@pytest.mark.parametrize("exponent", [1, 1.5, 3])
def test_a_mixture_against_quadrature_and_dynamic_programming(exponent):
    means, deviations, shares = np.array([-6, 0, 9]), np.array([0.5, 2, 1]), np.array([0.3, 0.5, 0.2])
    found = line_sites(5, means=means, deviations=deviations, shares=shares * 10, exponent=exponent)

    def density(x):
        return np.exp(-(((x - means) / deviations) ** 2) / 2) @ (shares / deviations) / np.sqrt(2 * np.pi)

    edges = pairwise([-40, *(found.sites[1:] + found.sites[:-1]) / 2, 40])
    for site, (left, right), mean_cost in zip(found.sites, edges, found.site_mean_costs, strict=True):
        cost = quad(lambda x, site=site: abs(x - site) ** exponent * density(x), left, right, points=[site])[
            0
        ]
        assert mean_cost == pytest.approx(cost / quad(density, left, right, points=[site])[0], rel=1e-6)

    # The best five points of a grid: between[i, j] is the cost of those who live between sites i and j.
    x = np.linspace(-12, 15, 217)
    paid = np.abs(x - x[:, None]) ** exponent * (density(x[:, None]) * (x[1] - x[0]))
    inside = (x >= x[:, None, None]) & (x < x[:, None])
    between = np.where(x[:, None] < x, (np.minimum(paid[:, None], paid) * inside).sum(axis=2), np.inf)
    best = np.tril(paid).sum(axis=1)
    for _ in range(4):
        best = (best[:, None] + between).min(axis=0)
    assert found.cost == pytest.approx((best + np.triu(paid).sum(axis=1)).min(), rel=5e-3)


def test_a_higher_exponent_spares_the_outermost():
    plans = [line_sites(20, exponent=exponent) for exponent in (1, 2, 4)]
    assert np.all(np.diff([plan.mean_distance for plan in plans]) > 0)
    assert np.all(np.diff([plan.site_mean_distances[0] / plan.mean_distance for plan in plans]) < 0)
    assert np.all(np.diff([1 - plan.shares_within(0.5).sum() for plan in plans]) < 0)
    assert line_sites(1, means=5, deviations=2).shares_within(2) == pytest.approx([2 * norm.cdf(1) - 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: region_sites([], 1), "empty"),
        (lambda: region_sites([shapely.Point(0, 0)], 1), "is a Point"),
        (lambda: region_sites(shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), 1), "Self-intersection"),
        (lambda: region_sites(SQUARE, 1, people=[1, 2]), "for each polygon"),
        (lambda: region_sites(SQUARE, 1, cost="square"), "Did you mean 'squared'"),
        (lambda: line_sites(0), "count"),
        (lambda: line_sites(2, means=[0, 1], deviations=[1, 2, 3]), "one for each mean"),
        (lambda: line_sites(2, exponent=0.5), "from 1 to 8"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
