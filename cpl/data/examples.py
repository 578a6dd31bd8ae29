"""Studies to try with one click. The real ones come with the causaldata package, so nothing is downloaded."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpl.data.source import Source

_VIA = "Data from the causaldata package, by Nick Huntington-Klein."


@dataclass(frozen=True)
class Example:
    title: str
    story: str
    credit: str
    source: Callable[[], Source]
    roles: dict[str, Any]
    alpha: float
    options: dict[str, Any] = field(default_factory=dict)  # for reading


def _packaged(path: str) -> Callable[[], Source]:
    def source() -> Source:
        spec = find_spec("causaldata")  # found without importing it, which would load statsmodels
        return Source.at(Path(str(spec and spec.origin)).parent / path)

    return source


def _persuasion() -> Source:
    """People whose strong beliefs rarely fade alone, while weak ones may fade anyway or harden when argued with."""
    rng, rows = np.random.default_rng(0), 3333
    belief = np.round(100 - 70 * rng.beta(1.1, 2.3, rows))
    trust, topic = rng.integers(1, 8, rows), rng.normal(size=(rows, 4))
    firm = (belief - 77) / 15
    mu0 = 1 / (1 + np.exp(2.95 + 1.35 * firm))
    mu1 = 1 / (1 + np.exp(1.1 + 0.4 * firm - 0.22 * (trust - 4) - 0.45 * topic[:, 0]))
    treated = rng.random(rows) < 2 / 3
    frame = pd.DataFrame(
        {
            "id": np.arange(1, rows + 1),
            "conversation": np.where(treated, "AI argues back", "control"),
            "gave_up_belief": (rng.random(rows) < np.where(treated, mu1, mu0)).astype(int),
            "prior_belief": belief.astype(int),
            "ai_trust": trust,
            "age": rng.integers(18, 80, rows),
            "education": rng.choice(["school", "college", "graduate"], rows, p=[0.4, 0.45, 0.15]),
        }
    )
    embedding = topic @ rng.normal(size=(4, 32)) + 0.5 * rng.normal(size=(rows, 32))
    frame[[f"embedding_{k + 1}" for k in range(32)]] = embedding.round(3)
    return Source("simulated_persuasion.csv", frame.to_csv(index=False).encode())


EXAMPLES = {
    "persuasion": Example(
        "AI persuasion (simulated)",
        "An AI argues with people about a conspiracy theory they believe. It talks many out of it, but may harden "
        "some who would have let go anyway.",
        "Simulated: no real people. It mimics the size and rates of the study by Costello et al. (2024) that Jin and "
        "Egami analyse.",
        _persuasion,
        {"treatment": "conversation", "outcome": "gave_up_belief", "treated": "AI argues back", "control": "control"}
        | {"good": ["1"], "id": "id", "propensity": 2 / 3, "embedding": [f"embedding_{k + 1}" for k in range(32)]},
        0.025,
    ),
    "hiv": Example(
        "HIV test incentives",
        "In rural Malawi, people were offered a random cash reward for collecting their HIV test result. Could a "
        "reward put off someone who would have come anyway?",
        f"Thornton (2008), American Economic Review 98(5). {_VIA}",
        _packaged("thornton_hiv/thornton_hiv.dta"),
        {"treatment": "any", "outcome": "got", "treated": "1", "control": "0", "good": ["1"]}
        | {"features": ["distvct", "age", "hiv2004"]},
        0.1,
        {"missing": ("hiv2004=-1",)},
    ),
    "jobs": Example(
        "Job training (NSW)",
        "A lottery gave disadvantaged workers in the United States a supported job. The outcome is having any "
        "earnings in 1978. With 445 people, it shows what a small trial can and cannot say.",
        f"LaLonde (1986); the sample of Dehejia and Wahba (1999). {_VIA}",
        _packaged("nsw_mixtape/nsw_mixtape.dta"),
        {"treatment": "treat", "outcome": "re78", "treated": "1", "control": "0", "good_above": 0.0},
        0.15,
    ),
    "insurance": Example(
        "Weather insurance",
        "Rice farmers in China were offered insurance with buying, or not buying, as the default. The outcome is "
        "buying it. Whole hamlets shared one default, so this is a cluster trial.",
        f"Cai, de Janvry and Sadoulet (2015), AEJ: Applied Economics 7(2). {_VIA}",
        _packaged("social_insure/Cai_2015.csv"),
        {"treatment": "default", "outcome": "takeup_survey", "treated": "1", "control": "0", "good": ["1"]}
        | {
            "cluster": "address",
            "features": ["age", "agpop", "ricearea_2010", "disaster_prob", "male", "risk_averse", "literacy"],
        },
        0.2,
    ),
}
