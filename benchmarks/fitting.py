"""How often the intervals of `moments` cover the truth, and the flow checks raise false alarms."""

import numpy as np
from scipy import stats

from smolab.measurement.flow_checks import check_flow
from smolab.measurement.uncertainty import moments

LOGS = 1000
LAWS = {
    "exponential": stats.expon(),
    "gamma, cv 2": stats.gamma(0.25),
    "lognormal, cv 1": stats.lognorm(np.log(2) ** 0.5),
}

if __name__ == "__main__":
    generator = np.random.default_rng(0)
    for name, law in LAWS.items():
        for count in (20, 100, 2000):
            found = [moments(times) for times in law.rvs((LOGS, count), random_state=generator)]
            mean = np.mean([m.mean.covers(law.mean()) for m in found])
            cv = np.mean([m.cv.covers(law.std() / law.mean()) for m in found])
            print(f"{name}, {count} times: mean covered {mean:.0%}, cv {cv:.0%}")
    for count in (100, 2000):
        flows = generator.exponential(size=(LOGS, count)).cumsum(axis=1)
        alarms = np.mean([[c.rejected for c in check_flow(a).checks] for a in flows], axis=0)
        print(f"{count} Poisson arrivals, false alarms:", *(f"{share:.1%}" for share in alarms))
