"""Benchmark instances drawn from a seed. docs/generator.md has the options."""

from sma_opt.bench.generator.capacity import capacity_ratio
from sma_opt.bench.generator.files import write_instance
from sma_opt.bench.generator.instance import generate
from sma_opt.bench.generator.recipe import PRESETS, Recipe
