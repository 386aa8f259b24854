"""Files in: scenarios, areas and orbits, as people save them. A fault is an `InputError`."""

from sma_opt.formats.read.area import read_area
from sma_opt.formats.read.catalogue import CatalogueEntry, sensor_catalogue
from sma_opt.formats.read.orbits import read_orbits
from sma_opt.formats.read.scenario import EXAMPLE, load_scenario
from sma_opt.formats.read.text import decode_text, read_text
