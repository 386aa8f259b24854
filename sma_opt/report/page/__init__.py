"""The plan as one web page that works offline."""

from sma_opt.report.page.document import write_page
