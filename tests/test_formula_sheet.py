"""Each formula of docs/formulas.md, typed anew and compared with smolab. Change both together."""

import itertools
import re
from math import comb, exp, factorial, sqrt

import numpy as np
import pytest
from scipy import optimize, stats

import smolab as sl
from smolab.measurement.uncertainty import _jackknife
from smolab.model.interrupts import at_alpha
from smolab.simulation.estimates import independent_mean
from smolab.theory import interrupts
from smolab.theory.cyclic import stability
from smolab.theory.multichannel.fits import fit_h2
from smolab.theory.multichannel.markov import infinite_servers, two_moment_queue_length
from smolab.theory.multichannel.solve import number_in_system
from smolab.theory.networks.bounds import bottleneck_bounds
from smolab.theory.renewal.approximations import kingman_bound, two_moment_wait
from smolab.theory.threshold.control import klimov_indices
from smolab.theory.work import mean_residual_work
from tests.support import ROOT, exponential_classes, notebooks_in

SHEET = (ROOT / "docs" / "formulas.md").read_text(encoding="utf-8")

# Three gamma classes with no two values alike, so that a wrong index or power shows.
LAM, B, NU = np.array([0.21, 0.13, 0.05]), np.array([0.9, 1.7, 4.3]), np.array([0.4, 1.3, 0.7])
RHO = LAM * B
R = RHO.sum()
THROUGH = np.cumsum(RHO)
ABOVE = THROUGH - RHO
TERMS = LAM * B**2 * (1 + NU**2) / 2
W0 = TERMS.sum()


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel)


def classes(rates=LAM, means=B, cvs=NU):
    return [sl.CustomerClass(r, sl.Gamma(b, v)) for r, b, v in zip(rates, means, cvs, strict=True)]


def solved(customers, *discipline, **more):
    return sl.solve(sl.Queue(customers, *discipline, **more))


def gamma_transform(s, mean, cv):
    return (1 + s * mean * cv**2) ** (-1 / cv**2)


def test_the_sheet_links_to_every_lecture_in_order():
    linked = re.findall(r"\]\(\.\./notebooks/(\w+\.ipynb)", SHEET)
    assert linked == [path.name for path in notebooks_in("notebooks")]


def test_the_mathematics_survives_markdown():
    # GitHub reads escapes, emphasis, links and tags before the mathematics, and bans \operatorname.
    formulas = re.findall(r"\$\$.+?\$\$|\$.+?\$", SHEET)
    assert "".join(formulas).count("$") == SHEET.count("$") > 0
    assert [f for f in formulas if re.search(r"\\\W|[*<>|]|\W_|\]\(|operatorname", f)] == []


def test_1_load_moments_and_residual_time():
    lam, b, nu = 0.3, 1.7, 0.6
    customers = sl.CustomerClass(lam, sl.Lognormal(b, nu))
    found, second = solved([customers]), customers.service.moment(2)
    assert (found.load[0], second) == close((lam * b, b**2 * (1 + nu**2)))
    assert found.sojourn == close(found.wait + b)
    while_busy = mean_residual_work([customers]) / (lam * b)
    assert [second / (2 * b), b * (1 + nu**2) / 2] == close([while_busy] * 2)


def test_1_poisson_flow():
    lam, t, j, n = 0.7, 2.5, 3, 200_000
    flow = sl.CustomerClass(lam, sl.Exponential(1)).interarrival
    times = flow.sample(np.random.default_rng(1), n * (j + 1)).reshape(n, -1).cumsum(axis=1)
    counts = (times <= t).sum(axis=1)
    for k, p in [(0, exp(-lam * t)), (j, (lam * t) ** j / factorial(j) * exp(-lam * t))]:
        assert abs(np.mean(counts == k) - p) < 4 * sqrt(p * (1 - p) / n)


def test_1_littles_formula_counts_those_who_enter():
    found = solved(exponential_classes([1.9], [1.3]), servers=2, waiting_room=3)
    lam, j = 1.9 * (1 - found.loss[0]), np.arange(6)
    assert lam * found.wait[0] == close(found.in_system_law @ np.maximum(j - 2, 0))
    assert lam * found.sojourn[0] == close(found.in_system_law @ j)


def test_2_kolmogorovs_equations():
    q = np.array([[0, 0.4, 0.1], [0.7, 0, 0.2], [0.3, 0.9, 0]])
    chain = sl.MarkovChain({(i, j): q[i, j] for i, j in itertools.permutations(range(3), 2)})
    before, p, after = chain.transient(0, [0.9999, 1, 1.0001]).probabilities
    assert p @ q - p * q.sum(axis=1) == close((after - before) / 0.0002, 1e-6)


def test_2_loss_system_with_priority():
    lam1, lam2, mu1, mu2 = 0.5, 0.2, 0.7, 1.1
    flows = exponential_classes([lam2, lam1], [1 / mu2, 1 / mu1])
    p2 = lam2 / (lam2 + mu2)
    p1 = lam1 * (1 - p2) / (lam1 + mu1 + lam2)
    assert solved(flows, sl.AbsolutePriority(), waiting_room=0).load == close([p2, p1])


def test_2_birth_and_death():
    alpha, beta = {0: 0.5, 1: 0.8, 2: 0.3}, {1: 0.7, 2: 1.1, 3: 1.9}
    rates = {(j, j + 1): alpha[j] for j in alpha} | {(j, j - 1): beta[j] for j in beta}
    p = sl.MarkovChain(rates).stationary()
    assert p[3] == close(p[0] * alpha[0] * alpha[1] * alpha[2] / (beta[1] * beta[2] * beta[3]))


def test_2_one_server():
    rho, b, r = 0.65, 1.3, 4
    queue = sl.Queue(exponential_classes([rho / b], [b]))
    found = sl.solve(queue)
    assert number_in_system(queue).occupancy.law[3] == close((1 - rho) * rho**3)
    assert [found.in_system[0], found.sojourn[0], found.wait[0]] == close(
        [rho / (1 - rho), b / (1 - rho), rho * b / (1 - rho)]
    )
    powers = 1.2 ** np.arange(r + 2)
    limited = solved(exponential_classes([1.2 / b], [b]), waiting_room=r)
    assert limited.in_system_law == close(powers / powers.sum())
    assert limited.loss[0] == close(powers[r + 1] / powers.sum())


def test_2_and_9_erlangs_formulas_and_the_two_moment_approximation():
    y, n, b, nu = 3.7, 5, 1.3, 1.6
    loss = (y**n / factorial(n)) / sum(y**j / factorial(j) for j in range(n + 1))
    recursive = 1
    for k in range(1, n + 1):
        recursive = y * recursive / (k + y * recursive)
    found = solved(classes([y / b], [b], [nu]), servers=n, waiting_room=0)
    assert [loss, recursive] == close([found.loss[0]] * 2)
    c = loss / (1 - y / n * (1 - loss))
    found = solved(exponential_classes([y / b], [b]), servers=n)
    assert [found.probability_of_waiting[0], found.wait[0]] == close([c, c * b / (n - y)])
    assert c * b / (n - y) * (1 + nu**2) / 2 == close(two_moment_queue_length(y, n, nu) / (y / b))


def test_3_lindleys_recursion_and_the_interval():
    gaps, services = np.random.default_rng(1).exponential([[1], [0.8]], (2, 12))
    waits = [0]
    for i in range(11):
        waits.append(max(0, waits[i] + services[i] - gaps[i + 1]))
    assert sl.replay(gaps.cumsum(), services).wait == close(waits)
    s = sqrt(sum((services - services.mean()) ** 2) / 11)
    assert independent_mean(services).half_width == close(stats.t.isf(0.025, 11) * s / sqrt(12))


@pytest.mark.parametrize(
    ("order", "divisor"), [(sl.FIFO(), 1), (sl.RandomOrder(), 1 - R / 2), (sl.LIFO(), 1 - R)]
)
def test_4_no_priorities(order, divisor):
    w = W0 / (1 - R)
    third = B**3 * (1 + NU**2) * (1 + 2 * NU**2)
    second = 2 * w**2 + LAM @ third / (3 * (1 - R))
    found = solved(classes(), order)
    assert found.wait == close([w] * 3)
    assert found.wait_variance == close([second / divisor - w**2] * 3)


def test_5_relative_priorities():
    assert solved(classes(), sl.RelativePriority()).wait == close(W0 / (1 - ABOVE) / (1 - THROUGH))
    rho = []
    for y in 2 * RHO:
        rho.append(min(y, 1 - sum(rho)))
    w0 = sum(rho * B * (1 + NU**2)) / 2
    waits = [w0 / (1 - rho[0]), w0 / ((1 - rho[0]) * (1 - rho[0] - rho[1])), np.inf]
    assert solved(classes(2 * LAM), sl.RelativePriority()).wait == close(waits)


def test_6_and_7_absolute_priorities_and_their_excess():
    s, z = np.cumsum(TERMS) / ((1 - ABOVE) * (1 - THROUGH)), ABOVE * B / (1 - ABOVE)
    found = solved(classes(), sl.AbsolutePriority())
    assert [*found.wait_to_start, *found.wait] == close([*s, *(s + z)])
    assert RHO @ found.wait - R * W0 / (1 - R) == close(sum(RHO * z * (1 - NU**2) / 2))


def test_6_the_servers_time_for_a_job():
    rate = LAM[0] + LAM[1]
    grown, survives = (gamma_transform(s, 1.1, NU[2]) for s in (-rate, rate))
    drop = (1 - survives) / rate
    customers = classes(means=[0.2, 0.3, 1.1])
    thetas = {"resume": 1.1, "repeat": (grown - 1) / rate, "resample": drop / survives}
    for fate, theta in (thetas | {"drop": drop}).items():
        assert solved(customers, sl.AbsolutePriority(fate)).load[2] == close(LAM[2] * theta)
    assert solved(customers, sl.AbsolutePriority("drop")).loss[2] == close(1 - survives)


def test_7_conservation_laws():
    found = solved(classes(), sl.RelativePriority())
    assert RHO @ found.wait == close(R * W0 / (1 - R))
    assert RHO @ found.sojourn == close(R * W0 / (1 - R) + RHO @ B)
    least = THROUGH[1] * W0 / (1 - THROUGH[1])
    assert RHO[:2] @ found.wait[:2] == close(least)
    assert RHO[:2] @ solved(classes()).wait[:2] > least
    b = 1.7
    load, w0 = LAM.sum() * b, sum(LAM * b**2 * (1 + NU**2)) / 2
    alike = solved(classes(means=[b] * 3), sl.RelativePriority())
    assert alike.queue_length.sum() == close(load * w0 / (b * (1 - load)))


def test_7_the_c_mu_rule():
    c = np.array([1.0, 3.0, 5.0])

    def cost(order):
        waits = solved([classes()[k] for k in order], sl.RelativePriority()).wait
        return (c * LAM)[list(order)] @ waits

    assert min(itertools.permutations(range(3)), key=cost) == tuple(np.argsort(-c / B))


@pytest.mark.parametrize("rows", [[[0, 1, 2], [0, 0, 1], [0, 0, 0]], [[0, 2, 1], [0] * 3, [0] * 3]])
def test_8_mixed_priorities(rows):
    q, v = np.array(rows), 1.3
    above, with_or_above, interrupting = RHO @ (q > 0), (q == 0) @ RHO, RHO @ (q == 2)
    w0 = (q < 2) @ TERMS
    waits = w0 / ((1 - above) * (1 - with_or_above)) + B * interrupting / (1 - interrupting)
    assert solved(classes(), sl.MixedPriority(rows)).wait == close(waits)
    sojourns = w0 / ((v - above) * (v - with_or_above)) + B / (v - interrupting)
    assert solved(classes(means=B / v), sl.MixedPriority(rows)).sojourn == close(sojourns)


def test_9_what_holds_for_any_service_law():
    y, n = 3.7, 5
    assert infinite_servers(y)[4] == close(y**4 / factorial(4) * exp(-y))
    p = number_in_system(sl.Queue(classes([y / 2], [2], [1.6]), servers=n)).occupancy.law
    assert sum((n - j) * p[j] for j in range(n)) == close(n - y)


def test_9_the_fit_to_three_moments():
    law = sl.Lognormal(1.3, 1.6)
    f1, f2, f3 = (law.moment(k) / factorial(k) for k in (1, 2, 3))
    s, p = (f3 - f1 * f2) / (f2 - f1**2), (f1 * f3 - f2**2) / (f2 - f1**2)
    theta1, theta2 = (s + sqrt(s**2 - 4 * p)) / 2, (s - sqrt(s**2 - 4 * p)) / 2
    y1 = (f1 - theta2) / (theta1 - theta2)
    fit = fit_h2(law)
    slow_first = np.argsort(np.real(fit.rates))
    assert np.take(fit.rates, slow_first) == close([1 / theta1, 1 / theta2])
    assert np.take(fit.weights, slow_first) == close([y1, 1 - y1])


@pytest.mark.parametrize("n", [1, 3])
def test_10_exponential_servers(n):
    b, c = 1.3, 1.6
    gap = b / (0.7 * n)
    sigma = optimize.brentq(lambda x: gamma_transform(n / b * (1 - x), gap, c) - x, 0, 0.999)
    flow = sl.CustomerClass(interarrival=sl.Gamma(gap, c), service=sl.Exponential(b))
    found = solved([flow], servers=n)
    waiting = sigma if n == 1 else found.probability_of_waiting[0]
    assert found.probability_of_waiting[0] == close(waiting)
    assert found.wait[0] == close(waiting / (n / b * (1 - sigma)))


def test_10_kingmans_bound_and_formula():
    lam, b, c, nu = 0.5, 1.3, 1.6, 0.4
    bound = lam * ((c / lam) ** 2 + (nu * b) ** 2) / (2 * (1 - lam * b))
    assert kingman_bound(lam * b, b, c, nu) == close(bound)
    rho = 1 - 1e-6
    assert two_moment_wait(rho, 1, b, c, nu) == close(
        b * rho / (1 - rho) * (c**2 + nu**2) / 2, 1e-5
    )


def test_10_takacss_recurrence():
    lam, law, moments = 0.5, sl.Lognormal(1.3, 0.8), [1]
    for k in (1, 2):
        terms = (comb(k, j) * law.moment(j + 1) / (j + 1) * moments[k - j] for j in range(1, k + 1))
        moments.append(lam / (1 - lam * law.mean) * sum(terms))
    found = solved([sl.CustomerClass(lam, law)])
    assert moments[1:] == close([found.wait[0], found.wait_variance[0] + found.wait[0] ** 2])


def test_11_interrupt_time_and_the_error_of_averaging():
    lam, rho, c1, nu1, c2, nu2, t = 40, 0.6, 1.5, 0.7, 0.4, 1.2, 2.3
    storm = sl.CustomerClass(interarrival=sl.Gamma(1 / lam, c1), service=sl.Gamma(rho / lam, nu1))
    z, k = interrupts.interrupt_time(storm, t), (c1**2 + nu1**2) / (lam * (1 - rho))
    assert (z.mean, z.cv**2) == close((rho / (1 - rho) * t, k / t))
    tasks = sl.CustomerClass(interarrival=sl.Gamma(2, c2), service=sl.Gamma(0.79, nu2))
    queue = at_alpha(sl.Queue([storm, tasks], sl.AbsolutePriority()), 30)
    error = rho**2 / (1 - rho) ** 2 * (c1**2 + nu1**2) / (c2**2 + nu2**2) / 30
    assert interrupts.averaging_error(queue) == close(error)


def test_11_the_invariant_and_the_initial_delay():
    first = classes()[0]
    periods = interrupts.poisson_periods(first)
    delay = RHO[0] * periods.busy_mean * (1 + periods.busy_cv**2) / 2
    rare = solved([first, sl.CustomerClass(1e-12, sl.Exponential(1))], sl.AbsolutePriority())
    assert [delay, TERMS[0] / (1 - RHO[0]) ** 2] == close([rare.wait_to_start[1]] * 2)

    def left_side(p):
        cross = 2 * p.correlation * p.busy_cv * p.idle_cv
        return p.idle_mean * (p.busy_cv**2 - cross + p.idle_cv**2)

    assert left_side(periods) == close(interrupts.invariant(first))
    correlated = type(periods)(1.2, 0.8, 1.7, 0.6, -0.3)
    assert left_side(correlated) == close(interrupts.invariant_of_periods(correlated))


def test_12_the_round_and_stability():
    s, limit = 3 * 0.4, 2
    queue = sl.Queue(classes(), sl.Cyclic(limit, sl.Exponential(0.4)))
    assert stability(queue).cycle == close(s / (1 - R))
    full = R / (R + LAM[0] * s / limit)
    assert stability(queue.at_load(0.999 * full)).stable.all()
    assert not stability(queue.at_load(1.001 * full)).stable[0]


@pytest.mark.parametrize(
    ("visits", "lines"),
    [(["gated", "exhaustive", "gated"], [0, 1, 2]), ([1, 1, 1], [1, 1, 1])],
)
def test_12_pseudo_conservation(visits, lines):
    lam, b, rho, w0 = LAM[lines], B[lines], RHO[lines], TERMS[lines].sum()
    load, s, square = rho.sum(), 3 * 0.4, 3 * 0.4**2 + (3 * 0.4) ** 2
    c = s / (1 - load)
    w = solved(classes(lam, b, NU[lines]), sl.Cyclic(visits, sl.Exponential(0.4))).wait
    left = {"exhaustive": 0 * rho, "gated": rho**2 * c, 1: lam * c * rho * (w + b)}
    pairs = sum(x * y for x, y in itertools.combinations(rho, 2))
    behind = sum(left[visit][k] for k, visit in enumerate(visits))
    assert rho @ w == close(load * w0 / (1 - load) + load * square / (2 * s) + c * pairs + behind)


def test_13_threshold_polling():
    beta, readjust, p = np.array([2, 1.25]), np.array([3, 10]), np.array([[0.1, 0.3], [0.2, 0.05]])
    system = sl.TwoQueuePolling(
        [0.15, 0.1], [[0.6, 0.4], [0.7, 0.3]], beta, readjust, p, rule=sl.Threshold(3)
    )
    gamma = np.linalg.solve(np.eye(2) - p.T, [0.15 * 1.4, 0.1 * 1.3])
    t, c = 1 / beta + 1 / readjust, np.array([1.5, 0.8])
    shares = [1 - gamma @ t, *(gamma / beta), *(gamma / readjust)]
    assert sl.solve(system).server_states == close(shares)
    assert klimov_indices(system, c) == close((c - p[:, 0] * c[0] - p[:, 1] * c[1]) / t)


def test_14_open_networks():
    p, gamma = np.array([[0, 0.6, 0.1], [0.7, 0, 0.1], [0.5, 0, 0]]), np.array([0.1, 0.03, 0])
    network = sl.OpenNetwork([sl.Node(sl.Exponential(b)) for b in B], p, arrivals=gamma)
    found = sl.solve(network)
    assert found.throughput == close(gamma + found.throughput @ p)
    demands = found.throughput / gamma.sum() * B
    assert found.response_time == close(sum(demands / (1 - gamma.sum() * demands)))
    wider = network.with_node(1, servers=2)
    assert bottleneck_bounds(wider).throughput == close(min([1, 2, 1] / demands))


@pytest.mark.parametrize("users", [3, 12])
def test_14_closed_networks(users):
    z, alpha = 20, np.array([5, 3.5, 0.5])
    nodes = [sl.Node(sl.Deterministic(z), servers=None), *(sl.Node(sl.Exponential(b)) for b in B)]
    routing = [[0, 1, 0, 0], [0.2, 0, 0.7, 0.1], [0, 1, 0, 0], [0, 1, 0, 0]]
    network = sl.ClosedNetwork(nodes, routing, population=users)
    m = 0
    for n in range(1, users + 1):
        u = B * (1 + m)
        rate = n / (z + alpha @ u)
        m = rate * alpha * u
    found, bounds = sl.solve(network), bottleneck_bounds(network)
    assert [*found.in_system[1:], found.response_time] == close([*m, users / rate - z])
    d, most = alpha @ B, max(alpha * B)
    assert [bounds.throughput, bounds.response_time, bounds.knee] == close(
        [min(users / (z + d), 1 / most), max(d, users * most - z), (z + d) / most]
    )


def test_14_decomposition():
    c, rho, nu, p, joining = 1.6, 0.7, 0.4, 0.6, 0.2
    nodes = [sl.Node(sl.Gamma(rho, nu)), sl.Node(sl.Exponential(1))]
    network = sl.OpenNetwork(nodes, [[0, p], [0, 0]], arrivals=[sl.Gamma(1, c), joining])
    split = p * ((1 - rho**2) * c**2 + rho**2 * nu**2) + 1 - p
    merged = (p * split + joining) / (p + joining)
    assert sl.solve(network).wait[1] == close(two_moment_wait(p + joining, 1, 1, sqrt(merged), 1))


def test_15_the_jackknife():
    n = 20
    blocks = np.random.default_rng(1).exponential(size=(n, 5))
    theta = np.array([np.delete(blocks, j, axis=0).mean() ** 2 for j in range(n)])
    _, error = _jackknife(np.square, np.array([[5] * n, blocks.sum(axis=1)]))
    assert error == close(sqrt((n - 1) / n * sum((theta - theta.mean()) ** 2)))


def test_15_a_slower_server():
    def w(a):
        return solved(classes(means=a * B)).wait[0]

    assert w(1.2) == close(1.2**2 * W0 / (1 - 1.2 * R))
    assert (w(1.00001) - w(0.99999)) / w(1) == close((2 + R / (1 - R)) * 0.00002, 1e-6)
