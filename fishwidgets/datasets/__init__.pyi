"""The example data. Editors and type checkers read this file, and so does `__init__.py`."""

from fishwidgets.datasets.cod import cod_otoliths as cod_otoliths
from fishwidgets.datasets.cod import lorient_tables as lorient_tables
from fishwidgets.datasets.cod import simulated_landings as simulated_landings
from fishwidgets.datasets.fleets import simulated_logbook as simulated_logbook
from fishwidgets.datasets.fleets import simulated_trips as simulated_trips
from fishwidgets.datasets.ports import simulated_port_sample as simulated_port_sample
from fishwidgets.datasets.salmon import adour as adour
from fishwidgets.datasets.surveys import simulated_monitoring as simulated_monitoring
from fishwidgets.datasets.surveys import simulated_survey as simulated_survey
from fishwidgets.datasets.tags import skipjack as skipjack
