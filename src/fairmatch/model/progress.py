"""Long work names its stages on the `fairmatch` logger, which the command line shows."""

import logging

LOGGER = logging.getLogger("fairmatch")


def stage(description: str) -> None:
    LOGGER.info("%s", description)
