"""Given customers, sent through the same kernel as simulated ones."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from smolab.model.cyclic import Cyclic
from smolab.model.disciplines import FIFO, AbsolutePriority, Discipline
from smolab.model.errors import ParameterError
from smolab.model.queue import (
    MAX_CLASSES,
    MAX_SERVERS,
    check_discipline,
    checked_waiting_room,
    class_labels,
)
from smolab.model.validation import FloatArray, IntArray, non_negative_array, refuse, whole
from smolab.simulation.cyclic import CyclicStation
from smolab.simulation.kernel import SAME_INSTANT
from smolab.simulation.schedule import MAX_RECORDS, Schedule, schedule_from
from smolab.simulation.station import Station
from smolab.simulation.streams import Arrivals, checked_seed


def _class_indices(classes: ArrayLike) -> IntArray:
    given = non_negative_array("classes", classes, MAX_RECORDS)
    for place in np.flatnonzero((given != np.floor(given)) | (given >= MAX_CLASSES))[:1]:
        whole(f"classes[{place}]", given[place], 0, MAX_CLASSES - 1)
    return given.astype(np.int64)


def _origin(times: FloatArray, works: FloatArray) -> float:
    """Where to start the clock: at 0, unless that leaves it too coarse, as with Unix times."""
    typical = works.mean()
    if typical == 0 or times.max() * SAME_INSTANT < 1e-9 * typical:
        return 0.0
    if np.ptp(times) * SAME_INSTANT > 0.01 * typical:
        raise ParameterError(
            f"The arrivals span {np.ptp(times):.3g} time units, too long for the clock to resolve "
            f"a mean service of {typical:.3g}. Replay a shorter stretch."
        )
    # Only then is the subtraction exact. Otherwise it would gain less than one binary digit.
    return float(times.min()) if 2 * times.min() >= times.max() else 0.0


def replay(
    arrivals: ArrayLike,
    services: ArrayLike,
    classes: ArrayLike | None = None,
    discipline: Discipline = FIFO(),
    servers: int = 1,
    *,
    waiting_room: int | None = None,
    names: Sequence[str] | None = None,
    seed: int | None = None,
) -> Schedule:
    """Serve customers who arrive at the times `arrivals` and need the times `services`.

    `classes` are indices from 0, class 0 having the highest priority; `names` label them. The
    arrivals need not be sorted, and the result is in the order given. `seed` is only for a
    discipline that draws lots: RandomOrder, or Cyclic with random switchovers.
    """
    times = non_negative_array("arrivals", arrivals, MAX_RECORDS)
    works = non_negative_array("services", services, MAX_RECORDS)
    kinds = np.zeros(len(times), np.int64) if classes is None else _class_indices(classes)
    for name, values in (("services", works), ("classes", kinds)):
        if len(values) != len(times):
            raise refuse(f"The length of {name}", len(values), f"{len(times)}, as for arrivals")
    count = int(kinds.max()) + 1
    if isinstance(discipline, Discipline):
        count = max(count, discipline.class_count or 0)
    if names is not None and (isinstance(names, str) or not count <= len(names) <= MAX_CLASSES):
        raise refuse("names", names, f"a list with a name for each of the {count} classes")
    labels = class_labels([None] * count if names is None else names)
    servers = whole("servers", servers, 1, MAX_SERVERS)
    check_discipline(discipline, len(labels), servers)
    if discipline == AbsolutePriority("resample"):
        raise ParameterError(
            'replay cannot use interrupted="resample": it has no law to draw a new service time '
            'from. Use "repeat", or simulate().'
        )

    origin = _origin(times, works)
    times = times - origin
    seed = checked_seed(seed)
    room = checked_waiting_room(waiting_room)
    discipline.check_waiting_room(room)
    station: Station | CyclicStation
    if isinstance(discipline, Cyclic):
        gap = float(times.max()) / len(times)
        station = CyclicStation(
            discipline, classes=len(labels), seed=seed, mean_gap=gap, endless={}
        )
    else:
        station = Station(
            discipline,
            classes=len(labels),
            servers=servers,
            waiting_room=room,
            seed=seed,
            trace=True,
        )
    order = np.argsort(times, kind="stable")
    blocks = station.departures([Arrivals(times[order], kinds[order], works[order])])
    records = np.concatenate([block.copy() for block in blocks])
    for name in ("arrival", "start", "since", "until"):
        records[name] += origin
    seed_used = seed if discipline.is_random else None
    return schedule_from(records, order[records["number"]], discipline, labels, seed_used)
