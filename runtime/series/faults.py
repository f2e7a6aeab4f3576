"""A fault that the numerical modules can raise without knowing where the spec asked for it."""


class SeriesFault(Exception):
    """The pipeline adds the step's name, and points at `parameter` if the spec gives it."""

    def __init__(self, cause: str, cure: str, parameter: str = "") -> None:
        super().__init__(cause)
        self.cause, self.cure, self.parameter = cause, cure, parameter
