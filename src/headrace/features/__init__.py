"""The kinds of limit that a study may add to its grid. This list is the only place that names them all."""

from headrace.features.availability import PlantAvailability
from headrace.features.batteries import Batteries
from headrace.features.interfaces import Interfaces
from headrace.features.ramps import Ramps
from headrace.features.reserves import Reserves
from headrace.features.reservoirs import Reservoirs
from headrace.features.shedding import Shedding
from headrace.features.targets import Targets
from headrace.model.feature import Feature

FEATURES: tuple[type[Feature], ...] = (
    Targets,
    Ramps,
    Reserves,
    Interfaces,
    PlantAvailability,
    Shedding,
    Reservoirs,
    Batteries,
)

TABLES = {spec.file: spec for feature in FEATURES for spec in feature.tables}
ALARMS = tuple(alarm for feature in FEATURES for alarm in feature.alarms)
HEADLINES = tuple(headline for feature in FEATURES for headline in feature.headlines)
