"""The steps of a series: transforms, which have no name, and reports, which do."""

from dataclasses import replace

from endorder.dsl.signatures.model import by_name
from endorder.dsl.signatures.series import (
    describing,
    fitting,
    planning,
    repeated_surveys,
    transforms,
)
from endorder.dsl.signatures.series.shared import CONFIDENCE

TRANSFORMS = by_name(*transforms.STEPS)
REPORTS = by_name(
    *(
        replace(report, parameters=(*report.parameters, CONFIDENCE))
        for report in (*describing.STEPS, *fitting.STEPS, *repeated_surveys.STEPS, *planning.STEPS)
    )
)
STEPS = TRANSFORMS | REPORTS
