"""The demo: 120 made-up students choose among eight final-year projects."""

from itertools import product

import numpy as np
import polars as pl

from fairmatch.model.lottery import hash_tickets
from fairmatch.synthetic.markets import Tables

DEMO_SEED = "2027"
_SEATS = {
    "Robotics": 12,
    "Machine Learning": 16,
    "Game Design": 12,
    "Climate Models": 14,
    "Cryptography": 10,
    "Medical Imaging": 14,
    "Compilers": 18,
    "Databases": 20,
}
_GIVEN = ["Ada", "Ben", "Chen", "Dara", "Emeka", "Farah", "Goran", "Hana", "Inês", "Jun", "Kofi", "Zoë"]
_FAMILY = ["Abara", "Berg", "Costa", "Dubois", "Haddad", "Ito", "Kaur", "Novak", "Okafor", "Silva"]
_LIST_LENGTH = 4


def demo_tables() -> Tables:
    """Hashes stand in for random numbers, so the files are the same under every version of NumPy."""
    students = pl.Series([f"{given} {family}" for family, given in product(_FAMILY, _GIVEN)])

    def uniform(purpose: str) -> np.ndarray:
        return hash_tickets(purpose, students) / 2.0**64

    projects = pl.Series(list(_SEATS))
    grades = np.rint(2 * (5 + 2.5 * (uniform("exam") + uniform("coursework")))) / 2
    appeal = np.array([uniform(project) - rank / 16 for rank, project in enumerate(projects)])
    lists = np.argsort(-appeal, axis=0)[:_LIST_LENGTH]
    choices = {f"choice_{place}": projects.gather(listed) for place, listed in enumerate(lists, 1)}
    return (
        pl.DataFrame({"client": students, "score": grades, **choices}),
        pl.DataFrame({"provider": projects, "capacity": list(_SEATS.values())}),
    )
