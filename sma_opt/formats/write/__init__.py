"""Plans out: the plan file, its scenario, orders, footprints, the picture and the page."""

from sma_opt.formats.write.save import SUFFIXES, check_writable, save_plan, write_files
