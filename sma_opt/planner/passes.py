"""The opportunities of a scenario, as a user sees them."""

import math

from sma_opt.geometry.ground import Ground
from sma_opt.geometry.spans import direction_at
from sma_opt.plan import Opportunity
from sma_opt.scenario import Scenario


def passes(scenario: Scenario) -> list[Opportunity]:
    """Every pass on which a satellite can image some of the area, in time order."""
    ground = Ground(scenario)
    found = []
    for flyby in ground.opportunities:
        start_s = max(flyby.start_s, flyby.spans[0].start_ms / 1000)
        end_s = min(flyby.end_s, max(span.end_ms for span in flyby.spans) / 1000)
        found.append(
            Opportunity(
                satellite=flyby.satellite.name,
                norad=flyby.satellite.norad,
                start=scenario.instant(math.floor(start_s * 1000) / 1000),
                end=scenario.instant(math.ceil(end_s * 1000) / 1000),
                direction=scenario.passes or direction_at(flyby.orbit, (start_s + end_s) / 2),
                sides=tuple(sorted({window.side for window in flyby.windows})),
                regions=tuple(
                    scenario.regions[index].name for index in sorted({w.site for w in flyby.windows})
                ),
            )
        )
    return sorted(found, key=lambda opportunity: (opportunity.start, opportunity.norad))
