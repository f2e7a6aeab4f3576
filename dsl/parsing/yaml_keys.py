"""The keys of the YAML form. Tests hold the schema and the manual to these lists."""

from endorder.dsl.signatures.declarations import DECLARATIONS
from endorder.dsl.signatures.designs import DESIGN_SETTINGS
from endorder.dsl.signatures.tables import FILE_SETTINGS

SECTIONS = ("include", "data", "designs", "samples", "estimates", "series")
TABLE_STEP_KEYS = ("join", "let", *DECLARATIONS)
TABLE_KEYS = ("from", *TABLE_STEP_KEYS, "steps", *FILE_SETTINGS.parameter_names)
DESIGN_KEYS = ("on", "levels", "weight", *DESIGN_SETTINGS.parameter_names, "adjust", "replicates")
SAMPLE_KEYS = (*DESIGN_KEYS, "seed")
DESIGN_CHOICES = {each.name for each in DESIGN_SETTINGS.parameters if each.kind.choices}
LEVEL_KEYS = ("strata", "stage", "method", "using", "cases", "else")
ESTIMATE_KEYS = ("on", "by", "within", "where", "with", "results")
SERIES_KEYS = ("on", "by", "steps")
